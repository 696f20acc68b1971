import { getParam, setParam } from './query.js';

/** One binary digit per color, such as `0011`. Tiers are joined, top tier first. */
export type Tag = string;

export type PopularityClass = 'high' | 'mid-high' | 'middle' | 'mid-low' | 'low';

/** The origin's word on a title's tag. Of two, the higher version wins. */
export interface VersionedTag {
  tag: Tag;
  version: number;
}

export const TAG_HEADER = 'Paceline-Tag';

export function isTag(text: string | undefined): text is Tag {
  return /^[01]{1,128}$/.test(text ?? '');
}

/** The tag on a segment URL. A malformed one counts as none. */
export function readTag(url: string): Tag | undefined {
  const tag = getParam(url, 'tag');
  return isTag(tag) ? tag : undefined;
}

export function withTag(url: string, tag: Tag): string {
  return setParam(url, 'tag', tag);
}

export function encodeTagHeader({ tag, version }: VersionedTag): string {
  return `"${tag}";v=${version}`;
}

export function decodeTagHeader(value: string | null | undefined): VersionedTag | undefined {
  const [, tag, version] = /^\s*"([01]+)".*?;\s*v=(\d{1,15})(?!\d)/.exec(value ?? '') ?? [];
  return isTag(tag) ? { tag, version: Number(version) } : undefined;
}

/** Names the class of a tag by the share of its colors that are set: all, most, half, few, none. */
export function popularityOf(tag: Tag): PopularityClass {
  const share = tag.replace(/0/g, '').length / tag.length;
  if (share > 0.5) return share < 1 ? 'mid-high' : 'high';
  if (share < 0.5) return share > 0 ? 'mid-low' : 'low';
  return 'middle';
}
