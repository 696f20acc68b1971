/** Where an item lies in its title. Manifests and init segments have no `startMs`. */
export interface Place {
  titleId: string;
  rendition?: string;
  /** In media time. An estimate for a slice of a progressive file. */
  startMs?: number;
  durationMs?: number;
  titleDurationMs?: number;
  titleSizeBytes?: number;
}

export interface Item {
  key: string;
  sizeBytes: number;
  /** Missing when the upstream says nothing of titles. */
  place?: Place;
}

export type TimedPlace = Place & { startMs: number };

export function isTimed(place: Place | undefined): place is TimedPlace {
  return Number.isFinite(place?.startMs);
}
