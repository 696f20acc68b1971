import type { EdgeInfo } from '../../../sdk/src/protocol/index.js';
import type { Tagger } from '../coloring/tagger.js';
import type { Library } from '../library/library.js';
import type { OriginSettings } from '../options.js';
import type { Pacer } from '../pacing/pacer.js';
import type { Retiming } from './retimed/retiming.js';

/** What the handlers of one origin share. */
export interface OriginContext {
  settings: OriginSettings;
  library: Library;
  tagger: Tagger;
  pacer: Pacer;
  retiming: Retiming;
  /** The edges that viewers may be sent to. */
  edges: EdgeInfo[];
}
