export type { PolicyName } from './cache/index.js';
export type { EdgeOptions } from './edge/options.js';
export type { EdgeStats } from './edge/stats.js';
export { InputError } from './errors.js';
export { createEdge, type Edge } from './http/edge.js';
export type { Purged, Status } from './http/operation/status.js';
export { createOrigin, type Origin } from './http/origin.js';
export type { TitleListing } from './http/titles.js';
export {
  type AudioMode,
  retimeFile,
  type RetimeMethod,
  type RetimeOptions,
  type RetimeProgress,
  type RetimeResult,
} from './mp4/retime/index.js';
export type { Access, Authorize, OperationOptions, RequestLine } from './operation-options.js';
export type { OriginOptions } from './options.js';
export type { PacingMode } from './pacing/pacer.js';
