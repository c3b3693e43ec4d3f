# Four dual-band routers in a square. Every node hears every other, and the flows along the diagonals
# take two hops.
#
#   hall --- shed
#    |        |
#   barn --- mast
name: dual-band
range_m: {communication: 100, interference: 200}
bands:
  2.4GHz: {standard: 802.11n, channels: [1, 6, 11], width_mhz: 20, mcs: 7}
  5GHz: {standard: 802.11ac, channels: [36, 149], width_mhz: 40, mcs: 4}
nodes:
  hall: {position: [0, 100], radios: [{band: 2.4GHz}, {band: 5GHz}]}
  shed: {position: [100, 100], radios: [{band: 2.4GHz}, {band: 5GHz}]}
  mast: {position: [100, 0], radios: [{band: 2.4GHz}, {band: 5GHz}]}
  barn: {position: [0, 0], radios: [{band: 2.4GHz}, {band: 5GHz}]}
flows:
  - {from: hall, to: mast, mbps: 40}
  - {from: mast, to: hall, mbps: 40}
  - {from: shed, to: barn, mbps: 40}
  - {from: barn, to: shed, mbps: 40}
