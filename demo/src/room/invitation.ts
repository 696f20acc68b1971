import { find, openSecondWindow, part, setIcon, setText } from '../dom.js';

/** Long enough to read one word. */
const CONFIRM_MS = 2000;

/** The link to this room, and two ways to pass it on. */
export function showInvitation(): void {
  const group = find('#invitation');
  const link = part<HTMLInputElement>(group, 'link');
  link.value = location.href;
  link.addEventListener('focus', () => link.select());
  part(group, 'window').addEventListener('click', openSecondWindow);

  const label = (text: string, icon: string): void => {
    setText(part(group, 'copy-label'), text);
    setIcon(part(group, 'copy-icon'), icon);
  };
  let timer: number | undefined;
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(link.value);
      label('Copied', 'done');
    } catch {
      // A page on plain HTTP has no clipboard, as when the demo is opened from another machine.
      link.focus();
      label('Copy the selected link', 'copy');
    }
    clearTimeout(timer);
    timer = window.setTimeout(() => label('Copy link', 'copy'), CONFIRM_MS);
  };
  part(group, 'copy').addEventListener('click', () => void copy());
}
