# Six edges that face viewers, two larger ones above them, and two origins. The delays are made up.
colors: [2, 3] # top tier first
capacity: 50GB

nodes:
  - { name: lisbon, url: 'http://lisbon.example:8081', region: west }
  - { name: madrid, url: 'http://madrid.example:8081', region: west, demand: 2 }
  - { name: bordeaux, url: 'http://bordeaux.example:8081', region: west }
  - { name: prague, url: 'http://prague.example:8081', region: east }
  - { name: vienna, url: 'http://vienna.example:8081', region: east, demand: 2 }
  - { name: warsaw, url: 'http://warsaw.example:8081', region: east }
  - { name: paris, url: 'http://paris.example:8081', tier: 2, capacity: 150GB }
  - { name: frankfurt, url: 'http://frankfurt.example:8081', tier: 2, capacity: 150GB }

links:
  - [lisbon, madrid, 6ms]
  - [madrid, bordeaux, 7ms]
  - [madrid, paris, 13ms]
  - [bordeaux, paris, 6ms]
  - [prague, vienna, 3ms]
  - [prague, warsaw, 7ms]
  - [vienna, warsaw, 7ms]
  - [prague, frankfurt, 5ms]
  - [vienna, frankfurt, 7ms]
  - [paris, frankfurt, 6ms]

origins:
  - { name: virginia, url: 'http://virginia.example:8080', at: paris, delay: 40ms }
  - { name: ohio, url: 'http://ohio.example:8080', at: frankfurt, delay: 44ms }
