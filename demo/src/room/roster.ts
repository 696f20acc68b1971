import type { Member, MemberState, RoomState } from '../../../sdk/src/index.js';
import { find, instantiate, part, setAttribute, setText } from '../dom.js';
import type { Seat } from './seat.js';

/** At the clip's 25 frames a second. */
const FRAME_MS = 40;
/** The ends of a track. The SDK seeks rather than nudges beyond this. */
const REACH_MS = 1000;
/** A track is linear up to about here and logarithmic beyond, so that 5 ms and 500 ms both show. */
const KNEE_MS = 10;

const STATES: Record<MemberState, string> = {
  ready: 'Ready',
  buffering: 'Buffering',
  away: 'Away',
};

/** Everyone in the room, each as a dot that is ahead of it, behind it or within its frame. */
export function roster(): (seats: readonly Seat[]) => void {
  const panel = find('#roster');
  const list = part(panel, 'members');
  const rows = new Map<string, HTMLElement>();
  list.style.setProperty('--frame', String(along(FRAME_MS / 2)));

  return (seats) => {
    const room = seats[0]?.room;
    const members = room?.members ?? [];
    const ours = seats.map((seat) => seat.room?.you);
    for (const [id, row] of rows) {
      if (members.some((member) => member.id === id)) continue;
      row.remove();
      rows.delete(id);
    }
    for (const member of members) {
      const row = rows.get(member.id) ?? list.appendChild(instantiate('#member'));
      rows.set(member.id, row);
      updateRow(row, member, ours.includes(member.id));
    }

    const offsetsMs = members.flatMap((member) => offsetOf(member) ?? []);
    const gapMs =
      offsetsMs.length > 1 ? Math.max(...offsetsMs) - Math.min(...offsetsMs) : undefined;
    const [value, unit] = gapMs === undefined ? ['–', ''] : measure(gapMs);
    const verdict = verdictOf(
      room,
      gapMs,
      seats.every(({ paused }) => paused),
    );
    setText(part(panel, 'value'), value);
    setText(part(panel, 'unit'), unit);
    setText(part(panel, 'verdict'), verdict);
    panel.classList.toggle('together', /together$/i.test(verdict));
  };
}

function updateRow(row: HTMLElement, member: Member, isOurs: boolean): void {
  const offsetMs = offsetOf(member);
  setText(part(row, 'name'), member.name || 'Guest');
  setText(part(row, 'note'), [isOurs && 'you', member.host && 'host'].filter(Boolean).join(', '));
  setText(part(row, 'state'), STATES[member.state]);
  setAttribute(row, 'data-state', member.state);
  setAttribute(row, 'data-place', placeOf(offsetMs));
  setText(part(row, 'offset'), offsetMs === undefined ? '–' : signed(offsetMs));
  part(row, 'dot').hidden = offsetMs === undefined;
  row.style.setProperty('--at', String(along(offsetMs ?? 0)));
}

/** The last offset of a member who is away says nothing of now. */
function offsetOf({ state, offsetMs }: Member): number | undefined {
  return state === 'away' || offsetMs === undefined ? undefined : Math.round(offsetMs);
}

function placeOf(offsetMs: number | undefined): string {
  if (offsetMs === undefined) return 'unknown';
  if (Math.abs(offsetMs) <= FRAME_MS / 2) return 'together';
  return offsetMs > 0 ? 'ahead' : 'behind';
}

/** Where an offset lies on a track, from -1 to 1. */
function along(offsetMs: number): number {
  const share = Math.asinh(offsetMs / KNEE_MS) / Math.asinh(REACH_MS / KNEE_MS);
  return Math.max(-1, Math.min(1, share));
}

function measure(ms: number): [value: string, unit: string] {
  return ms < 1000 ? [String(ms), 'ms'] : [(ms / 1000).toFixed(1), 's'];
}

function signed(ms: number): string {
  const sign = ms > 0 ? '+' : '−';
  return (ms ? sign : '') + measure(Math.abs(ms)).join(' ');
}

function verdictOf(
  room: RoomState | undefined,
  gapMs: number | undefined,
  paused: boolean,
): string {
  if (!room || room.status === 'connecting') return 'Connecting';
  if (room.status === 'blocked') return 'Not watching yet';
  if (room.members.length < 2) return 'Only you so far';
  if (room.waiting) return 'Waiting for a member';
  if (gapMs === undefined) return paused ? 'Paused' : 'Measuring';
  if (gapMs > FRAME_MS) return paused ? 'Paused' : 'Closing';
  return paused ? 'Paused together' : 'Together';
}
