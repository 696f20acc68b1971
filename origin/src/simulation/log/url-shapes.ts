/** What a path says of its title, rendition and segment, going by the habits of packagers. */
import type { SkipReason } from './request.js';

export interface MediaPath {
  /** The path with `#` for its segment number: the same for all of a rendition. */
  template: string;
  /** A count or a media time. Missing for a file that is fetched whole or by ranges. */
  number?: number;
}

export interface TrackName {
  title: string;
  rendition: string;
  audio: boolean;
}

const MANIFEST = /\.(m3u8?|mpd|f4m)$|\/manifest(\([^/]*\))?$/i;
const SEGMENT = /\.(ts|m2ts|m4s|cmf[va]|fmp4|aac|ac3|ec3|dash)$/i;
const SEGMENT_OR_FILE = /\.(mp4|m4[va]|mp4[va]|webm|mov|mkv|mp3|ogg)$/i;
const INIT = /(?<![a-z])(init|initialization)(?![a-z])[^/]*$/i;
const SMOOTH = /^(.*\/Fragments\([^=/]+=)(\d+)([^/]*)$/i;
/** A number that a word marks as the segment's, wherever it stands: `seg-12-v1-a1.ts`. */
const MARKED_NUMBER =
  /^(.*?(?<![a-z])(?:segment|seg|chunk|fragment|frag|sequence)[-_]?)(\d+)((?:-[vaf]\d+)*\.\w+)$/i;
const LAST_NUMBER = /^(.*\D|)(\d+)(\.\w+)$/;
/** Parts of a path that differ for each viewer: signatures, and Wowza's session number. */
const TOKEN = /\/[^/]*(?:hmac|token|signature|hdntl|exp|session)(?:=|%3D)[^/]*|_w\d{6,}/gi;

const QUALITY = String.raw`\d{3,4}p\d*|\d{3,4}x\d{3,4}|\d+k(?:bps)?|\d+mbps|[sh]d|uhd|low?|mid|med|medium|hi|high|avc1?|h26[45]|hevc|hvc1|av0?1|vp0?9`;
const TRACK = String.raw`(?:video|audio|stream|track|rendition|variant|quality|level|layer|rep|representation|aac|mp4a|opus|[vafb])(?:[-_=]?\d+)?`;
const GENERIC =
  'segments?|seg|chunks?|fragment|frag|media|index|master|playlist|filesequence|hls|dash|cmaf|ts|fmp4';
const NOT_TITLE = `(?:${QUALITY}|${TRACK}|${GENERIC})`;
const RENDITION_FOLDER = new RegExp(
  String.raw`^(?:${NOT_TITLE}(?:[-_=.](?:${NOT_TITLE}|\d+))*|audio[-_=].*|\d|\d{3,5}000|240|360|480|540|720|1080|1440|2160|QualityLevels\(.*)$`,
  'i',
);
const RENDITION_SUFFIX = new RegExp(`(?:^|[-_.])(?:${NOT_TITLE}|audio[-_=].*)$`, 'i');
/** What lies directly in such a folder is a title, even if it is called `1` or `video2`. */
const LIBRARY_FOLDER =
  /^(|videos|vod|media|titles?|content|assets?|movies|films|episodes?|seasons?|live)$/i;
const AUDIO =
  /(?<![a-z])(audio|aac|mp4a|opus)(?![a-z])|\.(m4a|cmfa|ac3|ec3|mp3)$|(?<!v\d+)[-_/]a\d+[-_./]/i;

export function readPath(url: string): MediaPath | SkipReason {
  const end = url.search(/[?#;]/);
  const whole = end < 0 ? url : url.slice(0, end);
  const path = whole.replace(/^https?:\/\/[^/]*/i, '').replace(TOKEN, '');
  const slash = path.lastIndexOf('/') + 1;
  const name = path.slice(slash);
  const isSegment = SEGMENT.test(name);
  if (!isSegment && !SEGMENT_OR_FILE.test(name)) {
    if (MANIFEST.test(path)) return 'manifest';
    const smooth = SMOOTH.exec(path);
    return smooth ? numbered('', smooth) : 'not-media';
  }
  if (INIT.test(name)) return 'init';
  const folder = path.slice(0, slash);
  const marked = MARKED_NUMBER.exec(name);
  if (marked) return numbered(folder, marked);
  const last = LAST_NUMBER.exec(name);
  // `rocky2.mp4` and `/videos/17.mp4` are whole films. `film_000017.mp4` and `720p/17.mp4` are not.
  const counts =
    last &&
    (isSegment ||
      /^0\d{3}/.test(last[2]!) ||
      (!last[1] && titleFolders(folder).length < folder.split('/').length - 1));
  return counts ? numbered(folder, last) : { template: path };
}

function numbered(folder: string, [, before, digits, after]: RegExpExecArray): MediaPath {
  return { template: `${folder}${before}#${after}`, number: Number(digits) };
}

/** Takes from the end of a path whatever tells renditions apart, and calls the rest the title. */
export function nameTrack(template: string): TrackName {
  const slash = template.lastIndexOf('/') + 1;
  const folders = titleFolders(template.slice(0, slash));
  let stem = template
    .slice(slash)
    .replace(/^Fragments\(.*|\.\w+$/i, '')
    .replace(/(?:_\d{1,2}_|[-_.]?)#/, '');
  for (let shorter; (shorter = stem.replace(RENDITION_SUFFIX, '')) !== stem;) {
    if (!shorter && LIBRARY_FOLDER.test(folders.at(-1) ?? '')) break;
    stem = shorter;
  }
  const folder = folders.join('/');
  const inOwnFolder = /^\d$/.test(stem) && !LIBRARY_FOLDER.test(folders.at(-1) ?? '');
  const title = stem && !inOwnFolder ? `${folder}/${stem}` : folder;
  const rendition = template.slice(folder.length);
  return { title, rendition, audio: isAudio(rendition) };
}

export function isAudio(rendition: string): boolean {
  return AUDIO.test(rendition) && !/video=/.test(rendition);
}

function titleFolders(folder: string): string[] {
  const folders = folder.split('/').slice(0, -1);
  // Bento4 puts a language below `audio`.
  const audio = folders.lastIndexOf('audio');
  if (audio > 1 && /^[a-z]{2,3}(-\w+)?$/i.test(folders[audio + 1] ?? '')) folders.length = audio;
  while (folders.length > 2 && RENDITION_FOLDER.test(folders.at(-1)!)) {
    if (LIBRARY_FOLDER.test(folders.at(-2)!)) break;
    const isUnderTopFolder = folders.length === 3 && RENDITION_FOLDER.test(folders[1]!);
    if (isUnderTopFolder) break;
    folders.pop();
  }
  return folders;
}
