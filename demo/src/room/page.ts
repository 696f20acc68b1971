import { find, part, setText } from '../dom.js';
import { showInvitation } from './invitation.js';
import { roster } from './roster.js';
import { Seats } from './seats.js';

/** Offsets are reported less often than this, and a control answers well within it. */
const TICK_MS = 200;

const NOTICES = {
  unknown: [
    'There is no such room',
    'The link is incomplete, or the room closed after all had left.',
  ],
  full: ['This room is full', 'Reload when someone has left, or start your own.'],
  refused: ['This room did not let you in', 'Ask for a new link, or start your own.'],
  unmade: ['No room could be made', 'Check that the origin is running, then try again.'],
} as const;

/** Joins the room in the address, or makes one. The id is in the fragment, which no log sees. */
export async function showRoom(): Promise<void> {
  addEventListener('hashchange', () => location.reload());
  const id = location.hash.slice(1) || (await createRoom());
  if (!id) return showNotice('unmade');
  history.replaceState(null, '', `#${id}`);

  showInvitation();
  const seats = new Seats(id);
  const drawRoster = roster();
  const timer = setInterval(() => {
    const refusal = seats.all[0]?.room?.reason;
    if (refusal) {
      clearInterval(timer);
      seats.destroy();
      return showNotice(refusal === 'unknown' || refusal === 'full' ? refusal : 'refused');
    }
    seats.update();
    drawRoster(seats.all);
  }, TICK_MS);
  for (const selector of ['#invitation', '#seats', '#roster']) find(selector).hidden = false;
}

async function createRoom(): Promise<string | undefined> {
  try {
    const response = await fetch('api/rooms', { method: 'POST' });
    return response.ok ? ((await response.json()) as { id: string }).id : undefined;
  } catch {
    return undefined;
  }
}

function showNotice(cause: keyof typeof NOTICES): void {
  for (const selector of ['#invitation', '#seats', '#roster']) find(selector).hidden = true;
  const notice = find('#notice');
  const [heading, advice] = NOTICES[cause];
  notice.hidden = false;
  setText(part(notice, 'heading'), heading);
  setText(part(notice, 'advice'), advice);
  part(notice, 'new').addEventListener('click', () => location.assign(location.pathname));
}
