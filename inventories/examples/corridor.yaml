# Eight rooms along a corridor of 140 m. Walls make some links weak, and many senders cannot hear each other.
#
#            office          kitchen         studio          workshop
#   lobby           library          stairs          store
name: corridor
standard: 802.11a
channels: [36, 44, 149]
rate_mbps: 12
propagation: {exponent: 3, shadowing_db: 4, fading_db: 2, seed: 1}
nodes:
  lobby: {position: [0, 0]}
  office: {position: [20, 8]}
  library: {position: [40, -6]}
  kitchen: {position: [60, 7]}
  stairs: {position: [80, -5]}
  studio: {position: [100, 8]}
  store: {position: [120, -6]}
  workshop: {position: [140, 2]}
flows:
  - {from: lobby, to: stairs, mbps: 4}
  - {from: workshop, to: kitchen, mbps: 4}
  - {from: library, to: office, mbps: 3}
  - {from: studio, to: store, mbps: 3}
  - {from: office, to: studio, mbps: 2}
