import type { ServerResponse } from 'node:http';
import {
  encodeHint,
  encodeHintTiming,
  encodeRetimed,
  encodeTagHeader,
  type Hint,
  HINT_HEADER,
  type Retimed,
  RETIMED_HEADER,
  TAG_HEADER,
  type VersionedTag,
} from '../../../sdk/src/protocol/index.js';
import type { Placement } from '../library/library.js';
import { encodePlacement } from '../library/placement-header.js';

/** Names and values in turn, as `writeHead` takes them. */
export type HeaderList = string[];

const NEEDS_ESCAPE = /["\\]/;

export function tagHeaders(tag: VersionedTag | undefined): HeaderList {
  if (!tag) return [];
  return [TAG_HEADER, encodeTagHeader(tag), 'Server-Timing', `paceline-tag;desc="${tag.tag}"`];
}

export function hintHeaders(hint: Hint | undefined, node: string): HeaderList {
  if (!hint) return [];
  const { mode, shiftMs, sid, sn } = hint;
  if (NEEDS_ESCAPE.test(sid) || NEEDS_ESCAPE.test(node)) {
    return [HINT_HEADER, encodeHint(hint, node), 'Server-Timing', encodeHintTiming(hint)];
  }
  // What those two would write, without their four passes of escaping.
  const start = `paceline-mode=${mode};paceline-shift=${Math.round(shiftMs)};paceline-sid=`;
  return [
    HINT_HEADER,
    `"${node}";${start}"${sid}";paceline-sn=${sn}`,
    'Server-Timing',
    `paceline;desc="${start}\\"${sid}\\";paceline-sn=${sn}"`,
  ];
}

export function stamp(response: ServerResponse, headers: HeaderList): void {
  for (let at = 0; at < headers.length; at += 2) {
    const [name, value] = [headers[at]!, headers[at + 1]!];
    if (response.hasHeader(name)) response.appendHeader(name, value);
    else response.setHeader(name, value);
  }
}

export function stampTag(response: ServerResponse, tag: VersionedTag | undefined): void {
  stamp(response, tagHeaders(tag));
}

export function stampHint(response: ServerResponse, hint: Hint | undefined): void {
  stamp(response, hintHeaders(hint, 'origin'));
}

export function stampPlacement(response: ServerResponse, placement: Placement | undefined): void {
  if (placement) stamp(response, Object.entries(encodePlacement(placement)).flat());
}

export function stampRetimed(response: ServerResponse, retimed: Retimed | undefined): void {
  if (retimed) response.setHeader(RETIMED_HEADER, encodeRetimed(retimed));
}
