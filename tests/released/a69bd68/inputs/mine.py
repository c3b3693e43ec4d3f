def assign(topology):
    return {node: topology.channels[:2] for node in topology.nodes}
