"""Small inventories with signals."""

import testbed


def with_signals(levels, *flows, radios=1, **keys):
    """Take signals as {"a b": dBm}, the same both ways, and flows as ("a", "b", mbps[, protocol])."""
    pairs = {tuple(pair.split()): dbm for pair, dbm in levels.items()}
    return testbed.Inventory.model_validate(
        {
            "standard": "802.11a",
            "channels": [36],
            "nodes": {name: {"radios": radios} for pair in pairs for name in pair},
            "signals": [
                {"from": a, "to": b, "dbm": dbm} for pair, dbm in pairs.items() for a, b in (pair, pair[::-1])
            ],
            "flows": [dict(zip(("from", "to", "mbps", "protocol"), flow, strict=False)) for flow in flows],
        }
        | keys
    )
