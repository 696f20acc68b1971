# A network of edges, for `paceline simulate`. Every key of a one-edge scenario applies too.
description: short videos behind a mesh of nine edges
titles: 200
titleLength: 1m
popularity: { gamma: { scale: 35 } }
viewers: 100 # shared out among the edges by their demand
cacheSize: 600MB # of each edge that states no capacity; 20 titles here
warmUp: 40m # long enough for tags to settle
measure: 20m

# A topology file, a description in place, or a shape: `mesh: 3` (3 by 3), `ring: 8` (one way),
# `chain: 4`, or `tree: 3` (levels) with `branches: 2`. A shape takes `colors` and `originWeight`.
topology: { mesh: 3, colors: 4 }
linkDelay: 5ms # one way, for links that state none
window: 10m # the popularity period of the tagger and the caches

# Each is a policy, or { policy, firstPolicy, routing, placement, moveUp }.
#   policy       any of `paceline edge`, or a baseline: none, ppcsa, color-only (no small area),
#                near-optimal (whole titles, placed once for the popularity at the start)
#                Colors and near-optimal count the origin link as `originWeight` hops, 5 by default.
#   firstPolicy  for the edges that have viewers, where it differs
#   routing      shortest-path, color, hash or nearest-copy
#   placement    lce, lcd or mcd
designs:
  - lru
  - lfu
  - { policy: lru, placement: mcd, moveUp: true }
  - { policy: lru, routing: nearest-copy }
  - { policy: lfu, routing: hash }
  - color
  - near-optimal
