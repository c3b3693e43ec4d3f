mode: ns-3
inventories: [lab4]
algorithms: [identical, best]
settings: {duration_s: 1, work: 200}
