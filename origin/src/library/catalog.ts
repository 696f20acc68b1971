import { posix } from 'node:path';
import type { Manifest, Rendition, Track } from '../manifest/index.js';
import type { Entry } from './entry.js';
import { type Form, groupForms } from './grouping.js';
import { ladderOf } from './ladder.js';
import type { Placement, Title } from './library.js';
import { append, SegmentIndex } from './segment-index.js';

/** The title of a manifest or an MP4 file. */
interface Membership {
  title: Title;
  role: 'manifest' | 'file';
  /** The track that a multivariant playlist gives this playlist. */
  track?: Track;
  /** Whether the form that it is part of has a picture. */
  hasPicture: boolean;
}

/**
 * Turns files into titles, and a path into its place in one. It does no I/O: tell it of files with
 * `set` and `delete`, then `regroup`.
 */
export class Catalog {
  readonly #entries = new Map<string, Entry>();
  readonly #index = new SegmentIndex();
  #titles: readonly Title[] = [];
  #members = new Map<string, Membership>();
  /** The live manifests whose segments land in each folder. */
  #liveFolders = new Map<string, string[]>();
  #pending: 'nothing' | 'sizes' | 'titles' = 'nothing';

  get titles(): readonly Title[] {
    return this.#titles;
  }

  /**
   * What a `regroup` would bring up to date. A live stream that merely moves on touches only
   * sizes, which can wait: its segments are located at once either way.
   */
  get pending(): 'nothing' | 'sizes' | 'titles' {
    return this.#pending;
  }

  get(path: string): Entry | undefined {
    return this.#entries.get(path);
  }

  set(path: string, entry: Entry): void {
    this.#replace(path, entry);
    this.#entries.set(path, entry);
  }

  delete(path: string): void {
    this.#replace(path, undefined);
    this.#entries.delete(path);
  }

  /** Returns whether any title changed. */
  regroup(): boolean {
    const before = JSON.stringify(this.#titles);
    this.#members = new Map();
    this.#liveFolders = new Map();
    const groups = [...groupForms(this.#entries, this.#index)];
    this.#titles = groups
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([id, forms]) => this.#enroll(id, forms));
    for (const [path, { sizeBytes }] of this.#entries) {
      const counted: Title[] = [];
      for (const { manifestPath } of [{ manifestPath: path }, ...this.#index.usersOf(path)]) {
        const title = this.#members.get(manifestPath)?.title;
        if (!title || counted.includes(title)) continue;
        title.sizeBytes += sizeBytes;
        counted.push(title);
      }
    }
    this.#pending = 'nothing';
    return JSON.stringify(this.#titles) !== before;
  }

  locate(path: string, byteOffset?: number): Placement | undefined {
    const member = this.#members.get(path);
    if (member?.role === 'manifest') return { title: member.title, role: 'manifest' };
    if (member) return { title: member.title, role: 'file', rendition: path, track: 'main' };

    // An I-frame list names the same files as the picture does, and must not win over it.
    const placements = this.#index.find(path, byteOffset).flatMap((use) => {
      const place = this.#place(use.manifestPath, use.rendition);
      const { role, startMs, durationMs } = use;
      return place ? [{ ...place, role, startMs, durationMs }] : [];
    });
    return (
      placements.find(({ track }) => track !== 'other') ?? placements[0] ?? this.#guessLive(path)
    );
  }

  #replace(path: string, next: Entry | undefined): void {
    const previous = this.#entries.get(path);
    if (previous?.manifest) this.#index.remove(path, previous.manifest);
    if (next?.manifest) this.#index.add(path, next.manifest);
    if (this.#pending === 'titles') return;

    if (previous?.manifest || next?.manifest) {
      this.#pending = movesOn(previous?.manifest, next?.manifest) ? 'sizes' : 'titles';
      return;
    }
    const placement = this.locate(path);
    const isForm = (previous?.movie ?? next?.movie) && !this.#index.usersOf(path).length;
    if (isForm) this.#pending = 'titles';
    else if (placement) this.#pending = placement.title.live ? 'sizes' : 'titles';
  }

  #enroll(id: string, forms: Form[]): Title {
    const manifests = forms.flatMap((form) => [...form.manifests.values()]);
    const renditions = renditionsOf(manifests);
    const live = manifests.some(({ manifest }) => manifest.live);
    const longestMs = [
      ...manifests.map(({ manifest }) => manifest),
      ...forms.map(({ path }) => this.#entries.get(path)?.movie),
    ].reduce((longest, form) => Math.max(longest, form?.durationMs ?? 0), 0);
    const usualMs = (wanted: Track): number | undefined =>
      renditions.find(({ track, segmentMs }) => track === wanted && segmentMs)?.segmentMs;
    const title: Title = {
      id,
      paths: [...forms.map(({ path }) => path), ...packagedPaths(forms)],
      sizeBytes: 0,
      durationMs: (!live && longestMs) || undefined,
      segmentMs: usualMs('main') ?? usualMs('audio'),
      live,
    };

    for (const form of forms) {
      const hasPicture = renditionsOf([...form.manifests.values()]).some(
        ({ track }) => track === 'main',
      );
      if (!form.manifests.size) this.#members.set(form.path, { title, role: 'file', hasPicture });
      for (const [path, { manifest, track }] of form.manifests) {
        if (this.#members.has(path)) continue;
        this.#members.set(path, { title, role: 'manifest', track, hasPicture });
        if (!manifest.live) continue;
        const samples = manifest.renditions.map(({ segments }) => segments.at(-1)?.path ?? path);
        for (const folder of new Set(samples.map((sample) => posix.dirname(sample)))) {
          append(this.#liveFolders, folder, path);
        }
      }
    }
    return title;
  }

  #place(manifestPath: string, rendition: Rendition): Omit<Placement, 'role'> | undefined {
    const member = this.#members.get(manifestPath);
    if (!member) return undefined;
    const track = trackOf(rendition, member.track);
    return {
      title: member.title,
      rendition: rendition.id ? `${manifestPath}#${rendition.id}` : manifestPath,
      track: track === 'audio' && !member.hasPicture ? 'main' : track,
    };
  }

  /** A player can ask for a new live segment before the playlist that lists it has been read. */
  #guessLive(path: string): Placement | undefined {
    const candidates = (this.#liveFolders.get(posix.dirname(path)) ?? []).flatMap((manifestPath) =>
      (this.#entries.get(manifestPath)?.manifest?.renditions ?? []).flatMap((rendition) => {
        const place = this.#place(manifestPath, rendition);
        return place ? [{ place, last: rendition.segments.at(-1)?.path ?? '' }] : [];
      }),
    );
    const sibling = candidates.find(({ last }) => stemOf(last) === stemOf(path));
    if (sibling) return { ...sibling.place, role: 'segment' };

    const alike = candidates.filter(({ last }) => posix.extname(last) === posix.extname(path));
    const [title, rival] = new Set(alike.map(({ place }) => place.title));
    return title && !rival ? { title, role: 'segment' } : undefined;
  }
}

/** The manifests of each ladder, below its first rung. Those below the others play the same. */
function packagedPaths(forms: Form[]): string[] {
  const movies = forms.filter(({ manifests }) => !manifests.size).map(({ path }) => path);
  return movies
    .filter((path) => movies.find((other) => ladderOf(other) === ladderOf(path)) === path)
    .flatMap((path) => [`${path}/index.m3u8`, `${path}/index.mpd`]);
}

/** Whether `next` is the same live stream as `previous`, a little later. */
function movesOn(previous: Manifest | undefined, next: Manifest | undefined): boolean {
  const shapeOf = ({ renditions }: Manifest): string =>
    JSON.stringify(renditions.map(({ id, track, segmentMs }) => [id, track, !segmentMs]));
  return !!previous?.live && !!next?.live && shapeOf(previous) === shapeOf(next);
}

/** What a multivariant playlist says of a track counts, unless the rendition knows better. */
function trackOf({ track }: Rendition, given: Track | undefined): Track {
  return track === 'main' ? (given ?? track) : track;
}

function renditionsOf(manifests: { manifest: Manifest; track?: Track }[]): Rendition[] {
  return manifests.flatMap(({ manifest, track }) =>
    manifest.renditions.map((rendition) => ({ ...rendition, track: trackOf(rendition, track) })),
  );
}

/** A segment's path without its counter. */
function stemOf(path: string): string {
  return path.replace(/\d{1,20}(\.\d{1,4})?(?=\.\w+$|$)/, '');
}
