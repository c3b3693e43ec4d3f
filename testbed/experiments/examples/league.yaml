# Every algorithm in worlds with shadowing and fading, planned from what a survey sees: testbed experiment league
mode: ns-3
inventories:
  - corridor
  - name: grid
    rows: 4
    columns: 4
    flows: 8
    spacing_m: 25
    set: {propagation: {exponent: 3}, rate_mbps: 24, channels: [36, 44, 52, 60]}
  - name: scattered
    shape: scattered
    rows: 4
    columns: 5
    flows: 10
    spacing_m: 35
    set: {propagation: {exponent: 3}, mcs: auto}
algorithms: [single, identical, partition, load-aware, hyacinth, tabu, clica, best]
seeds: [0, 1, 2]
settings:
  survey: true
  saturate: 0.75
  time_limit_s: 3
  duration_s: 2
