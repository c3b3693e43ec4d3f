mode: plan
inventories:
  - street.yaml
  - {name: grid, shape: square, rows: 2, columns: 3, missing: 0, flows: 3, max_mbps: 4}
algorithms: [identical, "mine.py:assign"]
seeds: [1]
settings:
  radios: [2, 3]
  channels: 3
  demand_scale: 2
  routing: shortest
  initial_loads: null
  saturate: null
  min_share: 0.01
  time_limit_s: null
  work: null
  single_path: true
  connected: true
  backup: false
  survivable: false
