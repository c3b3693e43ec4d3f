# Measured by `testbed survey` on 2026-12-25.
# The radios were emulated in ns-3: these figures are no evidence about real hardware.
name: two-bands
bands:
  low:
    standard: 802.11n
    channels: [1]
    mcs: 0
    capacity_mbps: 5.68
    links: [[a, b]]
    hears: [[a, b]]
    link_quality: [{from: a, to: b, delivery: 1}, {from: b, to: a, delivery: 1}]
  high:
    standard: 802.11ac
    channels: [36]
    width_mhz: [20, 40]
    mcs: 0
    links: [[a, b]]
    hears: [[a, b]]
    link_quality: [{from: a, to: b, delivery: 1}, {from: b, to: a, delivery: 1}]
nodes:
  a: {radios: [{name: wlan0, band: low}, {name: wlan1, band: high}]}
  b: {radios: [{name: wlan0, band: low}, {name: wlan1, band: high}]}
links:
- [a, b]
flows:
- {from: a, to: b, mbps: 30}
