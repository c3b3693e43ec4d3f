# Every algorithm on the bundled meshes and on the paper's grid: testbed experiment league
mode: ns-3
inventories:
  - lab4
  - dual-band
  - neighbourhood
  - {name: grid, rows: 10, columns: 10, flows: 20}
algorithms: [single, identical, partition, load-aware, hyacinth, tabu, clica, best]
seeds: [0, 1, 2]
settings:
  saturate: 0.75
  duration_s: 3
