name: square-2x3
standard: 802.11a
channels: [36, 40, 44]
rate_mbps: 6
capacity_mbps: 5.26
range_m: {communication: 100, interference: 200}
nodes:
  n0: {position: [0, 0], radios: 2}
  n1: {position: [0, 100], radios: 2}
  n2: {position: [100, 0], radios: 2}
  n3: {position: [100, 100], radios: 2}
  n4: {position: [200, 0], radios: 2}
  n5: {position: [200, 100], radios: 2}
flows:
- {from: n1, to: n5, mbps: 6.294}
- {from: n0, to: n4, mbps: 1.76}
- {from: n5, to: n4, mbps: 4.16}
