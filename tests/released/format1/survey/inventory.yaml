name: pair
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
nodes:
  a: {radios: 2}
  b: {radios: 2}
links:
- [a, b]
flows: []
