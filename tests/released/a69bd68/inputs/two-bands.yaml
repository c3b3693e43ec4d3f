name: two-bands
links: [[a, b]]
bands:
  low: {standard: 802.11n, channels: [1], mcs: 0}
  high: {standard: 802.11ac, channels: [36], width_mhz: [20, 40], mcs: 0}
nodes:
  a: {radios: [{band: low}, {band: high}]}
  b: {radios: [{band: low}, {band: high}]}
flows: [{from: a, to: b, mbps: 30}]
