mode: lab
inventories: [street.yaml]
algorithms: [identical]
settings: {duration_s: 1, protocol: udp, scale: 0.5, repeats: 2, enforce: false}
