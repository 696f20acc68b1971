/** The clip's picture, as an ASS script: libass draws smooth vectors that cost few bits. */

export const WIDTH = 480;
export const HEIGHT = 270;

/** One turn of the hand. Long enough that viewers a few seconds apart never look alike. */
const LAP_S = 8;
/** The backdrop changes with each quarter turn. That is on a key frame, where it costs nothing. */
const BACKDROPS = ['12343b', '1b2c4f', '372a4d', '24303a'];
const CHALK = 'f6f2e9';
const AMBER = 'ffc56b';
const DIAL = { x: 122, y: 135, radius: 84 };
const BASELINE_Y = 172;
/** Each character has its own place, so that the time code does not jitter as it runs. */
const PLACES = { minute: 258, colon: 291, tens: 324, second: 369, point: 400, tenth: 422 };

const color = (rgb: string): string => `\\c&H${rgb.replace(/(..)(..)(..)/, '$3$2$1')}&`;
const stamp = (timeS: number): string =>
  new Date(Math.round(timeS * 1000)).toISOString().slice(12, 22);

/** Later events are drawn over earlier ones. */
const event = (fromS: number, toS: number, tags: string, body: string | number): string =>
  `Dialogue: ${stamp(fromS)},${stamp(toS)},Default,{${tags}}${body}`;

const box = (left: number, top: number, right: number, bottom: number): string =>
  `m ${left} ${top} l ${right} ${top} ${right} ${bottom} ${left} ${bottom}`;

function disc(y: number, r: number): string {
  const k = r * 0.5523;
  return [
    `m 0 ${y - r} b ${k} ${y - r} ${r} ${y - k} ${r} ${y}`,
    `b ${r} ${y + k} ${k} ${y + r} 0 ${y + r}`,
    `b ${-k} ${y + r} ${-r} ${y + k} ${-r} ${y}`,
    `b ${-r} ${y - k} ${-k} ${y - r} 0 ${y - r}`,
  ].join(' ');
}

export function picture(durationS: number): string {
  const every = (stepS: number, draw: (index: number) => [string, string | number]): string[] =>
    Array.from({ length: Math.ceil(durationS / stepS) }, (_, index) =>
      event(index * stepS, (index + 1) * stepS, ...draw(index)),
    );
  const always = (tags: string, body: string): string => event(0, durationS, tags, body);
  const onDial = `\\an7\\pos(${DIAL.x},${DIAL.y})\\p1`;
  const chalk = color(CHALK);
  const large = (x: number): string => `\\an2\\pos(${x},${BASELINE_Y + 8})\\fs88${chalk}`;
  const small = (x: number): string => `\\an2\\pos(${x},${BASELINE_Y})\\fs46${color(AMBER)}`;
  const turning = `${onDial}${color(AMBER)}\\t(\\frz-360)`;

  return [
    '[Script Info]',
    'ScriptType: v4.00+',
    `PlayResX: ${WIDTH}`,
    `PlayResY: ${HEIGHT}`,
    '[V4+ Styles]',
    'Format: Name, Fontname, Fontsize, Outline, Shadow, ScaleX, ScaleY',
    'Style: Default,Inter Medium,88,0,0,100,100',
    '[Events]',
    'Format: Start, End, Style, Text',
    ...every(LAP_S / BACKDROPS.length, (index) => [
      `\\an7\\pos(0,0)\\p1${color(BACKDROPS[index % BACKDROPS.length]!)}`,
      box(0, 0, WIDTH, HEIGHT),
    ]),
    always(`${onDial}${chalk}\\alpha&HEA&`, disc(0, DIAL.radius)),
    ...Array.from({ length: LAP_S }, (_, second) =>
      always(`${onDial}${chalk}\\alpha&H50&\\frz${(second * 360) / LAP_S}`, disc(-73, 3)),
    ),
    ...every(LAP_S, () => [turning, box(-2.5, -52, 2.5, 0)]),
    ...every(LAP_S, () => [turning, disc(-54, 10)]),
    always(`${onDial}${chalk}`, disc(0, 7)),
    ...every(60, (minute) => [large(PLACES.minute), minute]),
    always(large(PLACES.colon), ':'),
    ...every(10, (tens) => [large(PLACES.tens), tens % 6]),
    ...every(1, (second) => [large(PLACES.second), second % 10]),
    always(small(PLACES.point), '.'),
    ...every(0.1, (tenth) => [small(PLACES.tenth), tenth % 10]),
  ].join('\n');
}
