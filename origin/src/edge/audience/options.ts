import { flag, secret } from '../../option-checks.js';
import { PACING_DEFAULTS, PACING_SHAPE, type PacingOptions } from '../../pacing/options.js';

export interface AudienceOptions extends PacingOptions {
  /** Shared by all nodes. Without it, this edge's hits do not count toward popularity. */
  secret?: string;
  /** An ordinary CDN stands in front, so reports must stay off segment URLs. */
  behindCdn?: boolean;
}

export const AUDIENCE_DEFAULTS: Required<AudienceOptions> = {
  ...PACING_DEFAULTS,
  secret: '',
  behindCdn: false,
};

export const AUDIENCE_SHAPE = { ...PACING_SHAPE, secret, behindCdn: flag };
