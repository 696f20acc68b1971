-- Viewers who play in real time and report on every request, as the SDK writes it.
-- Arguments: titles, viewers, when they began (epoch ms), and "check" to count the hints.
local ffi = require("ffi")
ffi.cdef [[
  typedef struct { long sec; long usec; } bench_time;
  int gettimeofday(bench_time *time, void *zone);
]]
local time = ffi.new("bench_time")

local function now_ms()
  ffi.C.gettimeofday(time, nil)
  return tonumber(time.sec) * 1000 + math.floor(tonumber(time.usec) / 1000)
end

local FORM = "GET /media/title-%d/small.ts?tag=1111&CMCD=paceline-clock%%3D%d%%2Cpaceline-follow"
  .. "%%2Cpaceline-rtt%%3D40%%2Cpr%%3D1%%2Cpt%%3D%d%%2Csid%%3D%%22%016x%%22%%2Csn%%3D%d"
  .. "%%2Csta%%3Dp%%2Cv%%3D2 HTTP/1.1\r\nHost: %s:%s\r\n\r\n"
local SPREAD_MS = 1800000
local titles, viewers, epoch_ms
local turn = 0
hints, nudges = 0, 0

function init(args)
  titles, viewers, epoch_ms = tonumber(args[1]), tonumber(args[2]), tonumber(args[3])
  -- With `response` defined, wrk copies every body, so timed runs go without it.
  if args[4] ~= "check" then response = nil end
end

function request()
  turn = turn + 1
  local viewer = turn % viewers
  local clock_ms = now_ms() - epoch_ms
  local position_ms = (viewer * viewer * 7919) % SPREAD_MS + clock_ms
  -- The clock serves as `sn`, so that it goes on rising from one run to the next.
  return FORM:format(viewer % titles, clock_ms, position_ms, viewer, clock_ms, wrk.host, wrk.port)
end

function response(_, headers)
  local mode = (headers["CMSD-Dynamic"] or ""):match("paceline%-mode=(%a+)")
  if mode then hints = hints + 1 end
  if mode and mode ~= "normal" then nudges = nudges + 1 end
end

local thread
function setup(started) thread = started end

function done()
  print(("hints %d nudges %d"):format(thread:get("hints"), thread:get("nudges")))
end
