import type { EdgeInfo } from '../../../sdk/src/protocol/index.js';
import type { Library } from '../library/library.js';
import type { OriginSettings } from '../options.js';
import type { Pacing, Tagging } from '../state/index.js';
import type { Retiming } from './retimed/retiming.js';

/** What the handlers of one origin share. */
export interface OriginContext {
  settings: OriginSettings;
  library: Library;
  tagger: Tagging;
  pacer: Pacing;
  retiming: Retiming;
  /** The edges that viewers may be sent to. */
  edges: EdgeInfo[];
}
