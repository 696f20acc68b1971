# A worldwide subscription service, for `paceline plan regions`.
note: >-
  An example. Its populations and round-trip times are rough estimates, not measurements,
  and its prices come from an undated copy of CloudFront's price list.

origin: North America

# The settings of Hosokawa and Kamiyama.
alpha: 3 # a round trip of d seconds leaves e^(-alpha * d) of the viewings
viewingsPerMonth: 15
usdPerViewing: 0.6
gbPerViewing: 3
titles: 1000
capacity: 100% # of the titles, in each cache
subscriberShare: 3% # of each population
transitUsd: 0.165 # times the origin's billed Mbit/s to the power 0.75

zipf: 0.8 # an estimate; it matters only when a cache cannot hold every title

# The first 10 TB of a month, the next 40, and so on. A last price covers the rest.
tiersTb: [10, 40, 100, 350, 524, 4000]

# Each population and rttMs is an estimate. A round trip need be given in one direction only.
regions:
  - name: North America # the United States and Canada, served from Virginia
    population: 370000000
    usdPerGb: [0.085, 0.080, 0.060, 0.040, 0.030, 0.025, 0.020]
  - name: Europe # from Frankfurt
    population: 745000000
    usdPerGb: [0.085, 0.080, 0.060, 0.040, 0.030, 0.025, 0.020]
    rttMs: { North America: 90 }
  - name: South America # from Sao Paulo
    population: 430000000
    usdPerGb: [0.110, 0.105, 0.090, 0.080, 0.060, 0.050, 0.040]
    rttMs: { North America: 115, Europe: 205 }
  - name: Japan # with South Korea, from Tokyo
    population: 175000000
    usdPerGb: [0.114, 0.089, 0.086, 0.084, 0.080, 0.070, 0.060]
    rttMs: { North America: 150, Europe: 230, South America: 260 }
  - name: Australia # with New Zealand, from Sydney
    population: 30000000
    usdPerGb: [0.114, 0.098, 0.094, 0.092, 0.090, 0.085, 0.080]
    rttMs: { North America: 200, Europe: 270, South America: 310, Japan: 105 }
  - name: Singapore # all of Southeast Asia
    population: 680000000
    usdPerGb: [0.120, 0.100, 0.095, 0.090, 0.080, 0.070, 0.060]
    rttMs: { North America: 220, Europe: 160, South America: 325, Japan: 70, Australia: 95 }
  - name: India # from Mumbai
    population: 1400000000
    usdPerGb: [0.109, 0.085, 0.082, 0.080, 0.078, 0.075, 0.072]
    rttMs:
      North America: 190
      Europe: 120
      South America: 300
      Japan: 125
      Australia: 150
      Singapore: 60
