nodes: {library: {}, mast: {}, workshop: {}}
links: [[library, mast], [mast, workshop]]
flows: [{from: library, to: workshop, mbps: 1}]
