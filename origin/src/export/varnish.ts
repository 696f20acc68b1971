import { REPORT_HEADERS } from '../../../sdk/src/protocol/index.js';
import { UsageError } from '../errors.js';
import type { CachePlan, Peer } from './plan.js';
import { apiPaths, indent, lines, quoted, tagsWith } from './text.js';

/** Varnish fetches a file from its start, so a seek into a larger one would wait too long. */
const MAX_STORED_BYTES = 64 * 2 ** 20;
/** One file may not push out more of the store than this. */
const MAX_STORED_SHARE = 0.25;

export function varnishConfig(plan: CachePlan): string {
  const { upstream, peers } = plan;
  if (upstream.secure) {
    throw new UsageError(
      'Varnish cannot fetch over HTTPS; give an http:// upstream, such as a TLS proxy beside it',
    );
  }
  const head = `vcl 4.1;
# ${plan.title}. Written by \`paceline export varnish\`.
# Save it as paceline.vcl, and run:
#   varnishd -a ${plan.host}:${plan.port} -s malloc,${plan.cacheSizeBytes} -f "$PWD/paceline.vcl"

import std;

backend paceline_upstream {
    .host = "${upstream.hostname}:${upstream.port}";
    .connect_timeout = 5s;
    .first_byte_timeout = 30s;
    .between_bytes_timeout = 30s;
}`;
  const backends = peers.map((peer) => peerBackend(peer, plan));
  const sections = [head, ...backends, receive(plan), fetch(plan), admit(plan), deliver(plan)];
  return `${sections.join('\n\n')}\n`;
}

function peerBackend(peer: Peer, { peerTimeoutMs }: CachePlan): string {
  return `# ${quoted(peer.name)}, color ${peer.color}
backend ${peer.id} {
    .host = "${peer.hostname}:${peer.port}";
    .host_header = "${peer.host}";
    .connect_timeout = ${Math.min(peerTimeoutMs, 1000)}ms;
    .first_byte_timeout = ${peerTimeoutMs}ms;
    .between_bytes_timeout = 30s;
    .probe = { .url = "${peer.prefix}/healthz"; .interval = 5s; .window = 3; .threshold = 2; .initial = 3; }
}`;
}

function receive(plan: CachePlan): string {
  const { token, upstream } = plan;
  return String.raw`sub vcl_recv {
    # Only vcl_deliver restarts a request, which has been through all this.
    if (req.restarts > 0) {
        return (pass);
    }
    # Notes to ourselves, which no client may write.
    unset req.http.Paceline-Target;
    unset req.http.Paceline-Peer;
    unset req.http.Paceline-Route-Tag;
    unset req.http.Paceline-Range;

    std.collect(req.http.CDN-Loop);
    std.collect(req.http.Via);
    if (req.http.CDN-Loop ~ "${token}.*${token}") {
        return (synth(508, "Loop Detected"));
    }
    # A request that has come back must not wait for the fetch that sent it.
    set req.hash_ignore_busy = req.http.CDN-Loop ~ "${token}";
${indent(route(plan))}
    # These tell the origin to have reports sent to /api/pace. Varnish adds X-Forwarded-For itself,
    # without which the origin would take every viewer for a local administrator.
    set req.http.CDN-Loop = regsub(req.http.CDN-Loop + ", ${token}", "^, ", "");
    set req.http.Via = regsub(req.http.Via + ", 1.1 ${token}", "^, ", "");
    set req.http.Host = "${upstream.host}";
    unset req.http.X-Forwarded-Host;

    if (req.url ~ "(?i)${apiPaths(upstream)}rooms/" && req.http.Upgrade ~ "(?i)^websocket$") {
        return (pipe);
    }
    if (req.url ~ "(?i)${apiPaths(upstream)}" || req.method !~ "^(GET|HEAD)$" || req.http.Authorization) {
        unset req.http.Paceline-Peer;
        return (pass);
    }

    # The URL without tag and CMCD. Every other byte stays.
    if (req.url ~ "\?") {
        set req.url = regsub(req.url, "\?.*", "") + regsub(
            regsuball(regsub(req.url, "^[^?]*\?", "&"), "&(tag|CMCD)(=[^&]*)?(?=&|$)", ""),
            "^&", "?");
    }
    set req.http.Paceline-Target = req.url;
    # No report goes up with a segment, so no hint comes back to be stored.
${indent(lines(REPORT_HEADERS.map((name) => `unset req.http.${name};`)))}
    if (req.http.Range) {
        set req.http.Paceline-Range = req.http.Range;
    }
    return (hash);
}

sub vcl_pipe {
    set bereq.http.Upgrade = req.http.Upgrade;
    # If the upgrade is refused, no further request may slip through the open pipe.
    set bereq.http.Connection = "upgrade, close";
}`;
}

function route({ color, peers }: CachePlan): string {
  if (!color || peers.length === 0) return '';
  const choices = peers.map(
    (
      peer,
    ) => `if (req.http.Paceline-Route-Tag ~ "^${tagsWith(peer.color)}$" && std.healthy(${peer.id})) {
    set req.http.Paceline-Peer = "${peer.id}";
}`,
  );
  return String.raw`
# A miss whose tag lacks our color goes to the nearest peer that has it, unless a peer sent it.
if (req.url ~ "\?(.*&)?tag=") {
    set req.http.Paceline-Route-Tag = regsub(req.url, "^[^?]*\?(?:.*&)?tag=([^&]*).*$", "\1");
}
if (req.http.Paceline-Route-Tag !~ "^${tagsWith(color)}$") {
${indent(choices.join(' else '))}
}
if (req.http.Paceline-Peer && req.http.CDN-Loop ~ "paceline") {
    unset req.http.Paceline-Peer;
    # Our own fetch may be waiting on that peer.
    set req.hash_ignore_busy = true;
}
`;
}

function fetch({ upstream, peers }: CachePlan): string {
  const choices = peers.map(
    ({ id, host }) => `if (bereq.http.Paceline-Peer == "${id}") {
    set bereq.backend = ${id};
    set bereq.http.Host = "${host}";
}`,
  );
  return String.raw`sub vcl_backend_fetch {
    set bereq.backend = paceline_upstream;
    set bereq.http.Host = "${upstream.host}";
${indent(lines(choices, ''))}    if (bereq.http.Paceline-Target) {
        set bereq.url = bereq.http.Paceline-Target;
    }
    if (bereq.http.Paceline-Peer && bereq.url ~ "\?") {
        set bereq.url = bereq.url + "&tag=" + bereq.http.Paceline-Route-Tag;
    } else if (bereq.http.Paceline-Peer) {
        set bereq.url = bereq.url + "?tag=" + bereq.http.Paceline-Route-Tag;
    }
}

sub paceline_fall_back {
    if (bereq.http.Paceline-Peer) {
        unset bereq.http.Paceline-Peer;
        return (retry);
    }
}

sub vcl_backend_error {
    call paceline_fall_back;
}`;
}

function admit({ color, cacheSizeBytes }: CachePlan): string {
  const maxBytes = Math.floor(Math.min(MAX_STORED_BYTES, cacheSizeBytes * MAX_STORED_SHARE));
  const byColor =
    color &&
    String.raw`
    # The origin's word decides what is stored, never the tag in a request.
    if (beresp.http.Paceline-Tag !~ "^\x22${tagsWith(color)}\x22") {
        call paceline_refuse;
    }`;
  return String.raw`sub paceline_refuse {
    if (bereq.http.Paceline-Range) {
        # Only a pass sends a range upstream.
        return (pass(10s));
    }
    # Later requests do not queue, and the first answer that may be stored is.
    set beresp.uncacheable = true;
    set beresp.ttl = 2m;
    return (deliver);
}

sub vcl_backend_response {
    if (beresp.status >= 502) {
        call paceline_fall_back;
    }
    if (!bereq.http.Paceline-Target) {
        return (deliver);
    }
    unset beresp.http.CMSD-Dynamic;
    unset beresp.http.Server-Timing;
    if (beresp.http.Paceline-Tag ~ "^\x22[01]+\x22") {
        set beresp.http.Server-Timing = "paceline-tag;desc=" + regsub(beresp.http.Paceline-Tag, ";.*", "");
    }
    if (bereq.uncacheable) {
        return (deliver);
    }

    set beresp.grace = 0s;
    if (beresp.ttl <= 0s || beresp.status == 206 || beresp.status >= 500 ||
        beresp.http.Cache-Control ~ "(?i)private|no-cache|no-store" ||
        (beresp.http.Cache-Control !~ "(?i)max-?age" && !beresp.http.Expires) ||
        beresp.http.Set-Cookie || beresp.http.Vary ~ "\*" ||
        std.integer(beresp.http.Content-Length, 0) > ${maxBytes}) {
        call paceline_refuse;
    }${byColor ?? ''}
    # Once it is stale, a 304 can renew it.
    set beresp.keep = 1h;
    return (deliver);
}`;
}

function deliver({ token }: CachePlan): string {
  return `sub vcl_deliver {
    # The whole file was fetched to be stored, and will not be. Ask for just the part that is wanted.
    if (req.http.Paceline-Range && resp.status == 200 && obj.uncacheable &&
        !req.is_hitpass && req.restarts == 0) {
        return (restart);
    }
    if (req.http.Paceline-Target && obj.hits > 0) {
        set resp.http.Cache-Status = "${token}; hit";
    } else if (req.http.Paceline-Target) {
        set resp.http.Cache-Status = "${token}; fwd=miss";
    }
}`;
}
