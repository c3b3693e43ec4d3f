# Two cards with internal antennas in one machine, each with a peer of its own (the paper's Table 1).
#
#   left --- middle --- right
#
# The leakage is an input of the lab, calibrated so that `testbed interference` comes out as that table.
# It is no evidence about antennas.
name: pair-internal
standard: 802.11b
channels: [1, 11, 6]
rate_mbps: 11
capacity_mbps: 5.94
range_m: {communication: 100, interference: 200}
nodes:
  middle:
    position: [100, 0]
    radios:
      - {name: wlan0, card: 802.11b, antenna: internal, placement: stacked}
      - {name: wlan1, card: 802.11b, antenna: internal, placement: stacked}
    leakage:
      - {from: wlan0, to: wlan1, probability: 0.54}
      - {from: wlan1, to: wlan0, probability: 0.7}
  left: {position: [0, 0], radios: 1}
  right: {position: [200, 0], radios: 1}
flows:
  - {from: left, to: right, mbps: 6}
