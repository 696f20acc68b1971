import fc from 'fast-check';

export const range = (length) => Array.from({ length }, (_, index) => index);
export const withUrl = (name, rest = {}) => ({ name, url: `http://${name}.example`, ...rest });

/** A 5×5 mesh with the origin one hop behind a corner, in the colors `(x + 2y) mod 4` if `fixed`. */
export function mesh(fixed = true) {
  const cells = range(25).map((index) => ({ x: index % 5, y: Math.floor(index / 5) }));
  return {
    nodes: cells.map(({ x, y }) => ({
      name: `${x}-${y}`,
      color: fixed ? (1 << ((x + 2 * y) % 4)).toString(2) : undefined,
    })),
    links: cells.flatMap(({ x, y }) => [
      ...(x < 4 ? [[`${x}-${y}`, `${x + 1}-${y}`]] : []),
      ...(y < 4 ? [[`${x}-${y}`, `${x}-${y + 1}`]] : []),
    ]),
    origins: [{ at: '0-0', weight: 1 }],
  };
}

export function oneWayRing(size) {
  return {
    nodes: range(size).map((index) => withUrl(`n${index}`)),
    links: range(size).map((i) => ({ from: `n${i}`, to: `n${(i + 1) % size}`, oneWay: true })),
  };
}

/** A ring, so that nothing is cut off, with chords, tiers and weights at random. */
export const anyNetwork = fc
  .record({
    tiers: fc.array(fc.integer({ min: 1, max: 2 }), { minLength: 1, maxLength: 12 }),
    chords: fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(9), fc.boolean())),
    colors: fc.integer({ min: 1, max: 5 }),
  })
  .map(({ tiers, chords, colors }) => {
    const name = (index) => `n${index % tiers.length}`;
    const { nodes, links } = oneWayRing(tiers.length);
    const extra = chords.map(([a, b, weight, oneWay]) => ({
      from: name(a),
      to: name(b),
      weight,
      oneWay,
    }));
    return {
      colors,
      nodes: nodes.map((node, index) => ({ ...node, tier: tiers[index] })),
      links: [...links, ...extra],
    };
  });
