import { withTag } from '../../../sdk/src/protocol/index.js';
import { scanPlaylist, Variables } from './hls-syntax.js';
import type { Edit, Source } from './source.js';
import { onHost, resolve, rewritten, type Tagging } from './urls.js';

export function tagPlaylist(source: Source, tagging: Tagging): Edit[] {
  const variables = new Variables(tagging.url);
  const edits: Edit[] = [];
  for (const line of scanPlaylist(source)) {
    if (line.tag === 'EXT-X-DEFINE') variables.define(line);
    const { uri } = line;
    if (!uri || uri.kind === 'key') continue;

    const original = variables.expand(uri.text);
    const expanded = rewritten(original, tagging);
    let text = expanded === original ? uri.text : expanded;
    if (uri.kind === 'segment' || uri.kind === 'init') text = tagged(text, expanded, tagging);
    if (text !== uri.text) edits.push({ start: uri.start, end: uri.start + uri.text.length, text });
  }
  return edits;
}

function tagged(written: string, expanded: string, { url, tag }: Tagging): string {
  // An unknown variable ahead of the query could hold another host, or a query of its own.
  const opaque = /^[^?]*\{\$/.test(expanded);
  if (tag === undefined || opaque || !onHost(resolve(expanded, url), url)) return written;

  const fromVariable = (mark: string): boolean =>
    expanded.includes(mark) && !written.includes(mark);
  if (fromVariable('#')) return withTag(expanded, tag);
  if (fromVariable('?')) return written.replace(/#|$/, `&tag=${tag}$&`);
  return withTag(written, tag);
}
