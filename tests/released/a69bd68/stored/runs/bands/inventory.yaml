name: two-bands
bands:
  low: {standard: 802.11n, channels: [1], mcs: 0}
  high: {standard: 802.11ac, channels: [36], width_mhz: [20, 40], mcs: 0}
nodes:
  a: {radios: [{name: wlan0, band: low}, {name: wlan1, band: high}]}
  b: {radios: [{name: wlan0, band: low}, {name: wlan1, band: high}]}
links:
- [a, b]
flows:
- {from: a, to: b, mbps: 30}
