export type { PolicyName } from './cache/index.js';
export type { EdgeOptions } from './edge/options.js';
export type { EdgeStats } from './edge/stats.js';
export { InputError } from './errors.js';
export { createEdge, type Edge } from './http/edge.js';
export type { RequestLine } from './http/operation/access-log.js';
export type { Access, Authorize } from './http/operation/authorize.js';
export type { OperationOptions } from './http/operation/options.js';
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
export type { OriginOptions } from './options.js';
export type { PacingMode } from './pacing/pacer.js';
