/** Decides which files make one title, and what it is called. */
import { posix } from 'node:path';
import type { Manifest, Track } from '../manifest/index.js';
import type { Entry } from './entry.js';
import { ladderOf } from './ladder.js';
import { extensionOf } from './media-types.js';
import { append, type SegmentIndex } from './segment-index.js';

/** One way to play a title: a top-level manifest, or an MP4 file. */
export interface Form {
  path: string;
  /** The form's own manifest and its media playlists, with the track that it gives each. */
  manifests: Map<string, { manifest: Manifest; track?: Track }>;
}

const GENERIC_NAME = /^(index|master|manifest|playlist)$/i;

/** A manifest under another name, such as a saved log, counts only if a playlist leads to it. */
const TOP_LEVEL_EXTENSIONS = new Set(['m3u8', 'm3u', 'mpd', '']);

/** A segment with more forms than this is an ident or an ad, and comparing them all is slow. */
const MAX_SHARERS = 32;

/** The forms of each title, by id. The result does not depend on the order of `entries`. */
export function groupForms(
  entries: ReadonlyMap<string, Entry>,
  index: SegmentIndex,
): Map<string, Form[]> {
  const forms = findForms(entries, index);
  const groups = new Map(forms.map((form) => [form, [form]]));
  const unite = (a: Form, b: Form): void => {
    const [kept, joining] = [groups.get(a) ?? [], groups.get(b) ?? []];
    if (kept === joining) return;
    for (const form of joining) groups.set(form, kept);
    kept.push(...joining);
  };

  const namesakes = new Map<string, Form>();
  for (const form of forms) {
    for (const name of [nameOf(form.path), nameOf(ladderOf(form.path))]) {
      unite(namesakes.get(name) ?? form, form);
      namesakes.set(name, form);
    }
  }

  const folders = new Map<string, Form[]>();
  for (const form of forms)
    if (form.manifests.size) append(folders, posix.dirname(form.path), form);
  let matches: Map<string, string[]> | undefined;
  for (const neighbors of folders.values()) {
    // Comparing segments is the slow part, and names have usually settled the matter.
    if (new Set(neighbors.map((form) => groups.get(form))).size === 1) continue;
    matches ??= templateMatches(entries.keys(), index);
    for (const [a, b] of sharingPairs(neighbors, matches)) unite(a, b);
  }

  const titles = new Map<string, Form[]>();
  for (const group of new Set(groups.values())) {
    group.sort((a, b) => (a.path < b.path ? -1 : 1));
    const names = group.map(({ path }) => nameOf(ladderOf(path))).sort();
    const generic = names.find((name) => posix.basename(name) === 'index');
    // `film/index.m3u8` is `film`, unless `film.mp4` has that name.
    const folder = posix.dirname(generic ?? '');
    const short = folder !== '.' && !namesakes.has(folder) && posix.basename(folder) !== 'index';
    titles.set(short ? folder : (generic ?? names[0] ?? ''), group);
  }
  return titles;
}

/** The path without its extension, with all generic names made one. */
function nameOf(path: string): string {
  const { dir, name } = posix.parse(path);
  return posix.join(dir, GENERIC_NAME.test(name) ? 'index' : name);
}

function findForms(entries: ReadonlyMap<string, Entry>, index: SegmentIndex): Form[] {
  const forms: Form[] = [];
  const children = new Set<string>();
  for (const [path, { manifest, movie }] of entries) {
    if (movie && !index.usersOf(path).length) forms.push({ path, manifests: new Map() });
    if (!manifest || !TOP_LEVEL_EXTENSIONS.has(extensionOf(path))) continue;

    const manifests: Form['manifests'] = new Map([[path, { manifest }]]);
    for (const { path: childPath, track } of manifest.playlists) {
      const child = entries.get(childPath)?.manifest;
      if (!child || child.playlists.length || manifests.has(childPath)) continue;
      manifests.set(childPath, { manifest: child, track });
      children.add(childPath);
    }
    forms.push({ path, manifests });
  }
  return forms.filter(({ path }) => !children.has(path)).sort((a, b) => (a.path < b.path ? -1 : 1));
}

/**
 * Forms where most of one's segments are in the other as well. Asking for most keeps two films
 * apart when they open with the same ident.
 */
function* sharingPairs(forms: Form[], matches: Map<string, string[]>): Generator<[Form, Form]> {
  const segments = new Map(forms.map((form) => [form, segmentsOf(form, matches)]));
  const users = new Map<string, Form[]>();
  for (const [form, paths] of segments) for (const path of paths) append(users, path, form);

  for (const [form, paths] of segments) {
    const shared = new Map<Form, number>();
    for (const path of paths) {
      const others = users.get(path) ?? [];
      if (others.length > MAX_SHARERS) continue;
      for (const other of others) shared.set(other, (shared.get(other) ?? 0) + 1);
    }
    for (const [other, count] of shared) if (count * 2 > paths.size) yield [form, other];
  }
}

function segmentsOf({ manifests }: Form, matches: Map<string, string[]>): Set<string> {
  const paths = new Set<string>();
  for (const [manifestPath, { manifest }] of manifests) {
    for (const { segments } of manifest.renditions)
      for (const { path } of segments) paths.add(path);
    for (const path of matches.get(manifestPath) ?? []) paths.add(path);
  }
  return paths;
}

/** The existing files that each manifest's templates match. */
function templateMatches(paths: Iterable<string>, index: SegmentIndex): Map<string, string[]> {
  const matches = new Map<string, string[]>();
  for (const path of paths) {
    for (const { manifestPath } of index.templatesOf(path)) append(matches, manifestPath, path);
  }
  return matches;
}
