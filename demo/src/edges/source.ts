/** Who had a response's bytes: the edge that was asked, one of its peers, or only the origin. */
export interface Source {
  kind: 'edge' | 'peer' | 'origin';
  /** The edge that had them, or for `origin` the one that was asked. */
  edge?: string;
}

/** Reads a `Cache-Status` header, which lists the cache nearest to the viewer last. */
export function sourceOf(cacheStatus: string | null | undefined): Source {
  const hops = (cacheStatus?.split(',') ?? []).reverse().map((member) => {
    const [name = '', ...parameters] = member.split(';').map((text) => text.trim());
    // A collapsed request rode on another's fetch, and a 304 brings no bytes.
    const had = parameters.some((text) => /^(hit|collapsed|fwd-status=304)$/.test(text));
    return { edge: name.replace(/^paceline-/, ''), had };
  });
  const holder = hops.find(({ had }) => had);
  if (!holder) return { kind: 'origin', edge: hops[0]?.edge };
  return { kind: holder === hops[0] ? 'edge' : 'peer', edge: holder.edge };
}

export function describeSource({ kind, edge }: Source): string {
  return kind === 'origin' ? 'the origin' : `${kind} ${edge}`;
}
