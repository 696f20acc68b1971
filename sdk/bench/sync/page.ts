// Runs in the browser: puts both sides through each disturbance at the same moment.
import Hls from 'hls.js';
import { Probe } from './probe.js';
import { roomSide, timingsrcSide, type Side } from './sides.js';

/** No multiple of a frame's length, or every sample would catch the same phase of a frame. */
const SAMPLE_MS = 23;
/** Wider than either side's dead band, so that both can settle. */
const SETTLED_MS = 40;
/** Once both have settled, they get this long to finish a correction, and are then measured. */
const LANDING_MS = 1500;
const STEADY_MS = 2500;
const GIVE_UP_MS = 30_000;

export interface Outcome {
  disturbance: string;
  side: string;
  /** Until the element plays and stays within {@link SETTLED_MS}. Null if it never does. */
  settleMs: number | null;
  steadyErrorsMs: number[];
  seeks: number;
  rates: number[];
}

interface Runner {
  side: Side;
  probe: Probe;
}

const wait = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** A room counts from the first frame, which hls.js puts a little after zero. */
function findFirstFrameMs(url: string): Promise<number> {
  const probe = new Probe();
  probe.load(url);
  return new Promise((resolve) => {
    probe.hls.on(Hls.Events.BUFFER_APPENDED, (_, { timeRanges }) => {
      const ranges = timeRanges.video ?? timeRanges.audiovideo;
      if (!ranges?.length) return;
      resolve(ranges.start(0) * 1000);
      setTimeout(() => (probe.hls.destroy(), probe.video.remove()));
    });
  });
}

/** Time counts from when `disturb` has ended. Seeks and rate writes count from its start. */
async function measure(
  disturbance: string,
  runners: Runner[],
  disturb: (runner: Runner) => unknown,
) {
  const tracks = runners.map((runner) => {
    const track = { ...runner, fromMs: Infinity, lastOffMs: 0, errorsMs: [] as number[] };
    runner.probe.seeks = runner.probe.rates.length = 0;
    void Promise.resolve(disturb(runner)).then(() => {
      track.fromMs = track.lastOffMs = performance.now();
    });
    return track;
  });

  const giveUpAtMs = performance.now() + GIVE_UP_MS;
  const calmMs = ({ lastOffMs }: (typeof tracks)[0]) => performance.now() - lastOffMs;
  const isDone = (track: (typeof tracks)[0]) => calmMs(track) >= LANDING_MS + STEADY_MS;
  do {
    await wait(SAMPLE_MS);
    for (const track of tracks) {
      const errorMs = Math.abs(
        track.probe.video.currentTime * 1000 - (track.side.referenceMs() ?? Infinity),
      );
      const isOn = track.fromMs < Infinity && track.probe.playing && errorMs <= SETTLED_MS;
      if (!isOn) track.lastOffMs = performance.now();
      track.errorsMs.push(errorMs);
    }
  } while (!tracks.every(isDone) && performance.now() < giveUpAtMs);

  return tracks.map((track): Outcome => ({
    disturbance,
    side: track.side.name,
    settleMs: isDone(track) ? track.lastOffMs - track.fromMs : null,
    steadyErrorsMs: track.errorsMs.slice(-Math.round(STEADY_MS / SAMPLE_MS)),
    seeks: track.probe.seeks,
    rates: [...track.probe.rates],
  }));
}

async function compare(server: string, room: string, url: string): Promise<Outcome[]> {
  const sides = [await roomSide(server, room, await findFirstFrameMs(url)), timingsrcSide()];
  const create = () => sides.map((side) => ({ side, probe: new Probe() }));
  const join = ({ side, probe }: Runner) => {
    side.follow(probe);
    probe.load(url);
  };

  const runners = create();
  runners.forEach(join);
  await Promise.all(runners.map(({ probe }) => new Promise((go) => (probe.video.oncanplay = go))));
  // Lets the member connect, as it would have while people gather.
  await wait(1000);

  return [
    ...(await measure('Start', runners, ({ side }) => side.playFrom(0))),
    ...(await measure('Seek', runners, ({ side }) => side.playFrom(21_000))),
    ...(await measure('Knock of 120 ms', runners, ({ probe }) => probe.knock(-120))),
    ...(await measure('Knock of 2 s', runners, ({ probe }) => probe.knock(-2000))),
    ...(await measure('Stall of 300 ms', runners, ({ probe }) => probe.stall(300))),
    ...(await measure('Late join', create(), join)),
  ];
}

window.compare = compare;

declare global {
  interface Window {
    compare: typeof compare;
  }
}
