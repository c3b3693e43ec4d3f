def is_small(network):
    return len(network.names) <= 16


def anneal(*a, **k):
    return []
