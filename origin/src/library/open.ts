import { type FolderOptions, openFolder } from './folder.js';
import type { Library } from './library.js';
import { UpstreamLibrary, type UpstreamOptions } from './upstream/upstream.js';

/** The titles in a folder, or behind an HTTP URL. Throws an `InputError` if `source` is neither. */
export function openLibrary(
  source: string,
  options: FolderOptions & UpstreamOptions = {},
): Library {
  const isUrl = /^[a-z][a-z\d+.-]+:\/\//i.test(source);
  return isUrl ? new UpstreamLibrary(source, options) : openFolder(source, options);
}
