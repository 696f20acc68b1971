import { type FolderOptions, openFolder } from './folder.js';
import type { Library } from './library.js';

/** The titles in a folder, or behind an HTTP URL. Throws an `InputError` if `source` is neither. */
export function openLibrary(source: string, options: FolderOptions = {}): Library {
  return openFolder(source, options);
}
