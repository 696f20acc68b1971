import type { Response } from 'express';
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

export function stampTag(response: Response, tag: VersionedTag | undefined): void {
  if (!tag) return;
  response.setHeader(TAG_HEADER, encodeTagHeader(tag));
  response.append('Server-Timing', `paceline-tag;desc="${tag.tag}"`);
}

export function stampPlacement(response: Response, placement: Placement | undefined): void {
  if (placement) response.set(encodePlacement(placement));
}

export function stampHint(response: Response, hint: Hint | undefined): void {
  if (!hint) return;
  response.setHeader(HINT_HEADER, encodeHint(hint, 'origin'));
  response.append('Server-Timing', encodeHintTiming(hint));
}

export function stampRetimed(response: Response, retimed: Retimed | undefined): void {
  if (retimed) response.setHeader(RETIMED_HEADER, encodeRetimed(retimed));
}
