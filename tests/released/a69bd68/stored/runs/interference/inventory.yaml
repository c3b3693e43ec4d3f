name: pair-external
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
range_m: {communication: 100, interference: 200}
nodes:
  middle:
    position: [100, 0]
    radios:
    - {name: wlan0, card: 802.11b, antenna: external, placement: apart}
    - {name: wlan1, card: 802.11b, antenna: external, placement: apart}
    leakage: [{from: wlan0, to: wlan1, probability: 0.07}, {from: wlan1, to: wlan0, probability: 0.02}]
  left: {position: [0, 0], radios: 1}
  right: {position: [200, 0], radios: 1}
flows:
- {from: left, to: right, mbps: 6}
