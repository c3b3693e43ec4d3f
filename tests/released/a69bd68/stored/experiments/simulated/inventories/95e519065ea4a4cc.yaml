name: lab4
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
range_m: {communication: 100, interference: 200}
nodes:
  n1: {position: [0, 100], radios: 2}
  n2: {position: [100, 100], radios: 2}
  n3: {position: [100, 0], radios: 2}
  n4: {position: [0, 0], radios: 2}
flows:
- {from: n1, to: n3, mbps: 3}
- {from: n3, to: n1, mbps: 3}
- {from: n2, to: n4, mbps: 3}
- {from: n4, to: n2, mbps: 3}
