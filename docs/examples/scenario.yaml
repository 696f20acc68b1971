# An evening on a small service. Run it with: paceline simulate docs/examples/scenario.yaml
name: evening
description: a new episode comes out an hour in
extends: busy

titles: 40
titleLength: 30m
popularity: { zipf: 1.1 }
shifts:
  - { at: 1h, newTitles: 1 }
ladder:
  - { kbps: 1500, share: 20% }
  - { kbps: 4000, share: 80% }

viewers: 200
sdkShare: 90%
quitShare: 20%
pauseEvery: 30m
buffer: 30s

cacheSize: 1GB
