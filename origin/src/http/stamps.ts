import type { Response } from 'express';
import {
  encodeHint,
  encodeHintTiming,
  encodeTagHeader,
  type Hint,
  HINT_HEADER,
  TAG_HEADER,
  type VersionedTag,
} from '../../../sdk/src/protocol/index.js';

export function stampTag(response: Response, tag: VersionedTag | undefined): void {
  if (!tag) return;
  response.setHeader(TAG_HEADER, encodeTagHeader(tag));
  response.append('Server-Timing', `paceline-tag;desc="${tag.tag}"`);
}

export function stampHint(response: Response, hint: Hint | undefined): void {
  if (!hint) return;
  response.setHeader(HINT_HEADER, encodeHint(hint, 'origin'));
  response.append('Server-Timing', encodeHintTiming(hint));
}
