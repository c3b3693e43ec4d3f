"""Nodes in a row, for tests of what the medium carries."""

from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from tests.support.plans import plan_of


def chain(channels, *, load=1.0, **fields):
    """Return an inventory with a hop on each channel, and a plan that sends `load` times their capacity."""
    names = [f"n{number}" for number in range(len(channels) + 1)]
    document = {
        "nodes": {name: {"radios": 2} for name in names},
        "links": [names[hop : hop + 2] for hop in range(len(channels))],
    }
    if "bands" not in fields:
        document["channels"] = sorted(set(channels))
    inventory = Inventory.model_validate(document | fields)
    mbps = load * min(band_of(inventory, channel).capacity_mbps for channel in channels)
    radios = {name: list(dict.fromkeys(channels[max(0, at - 1) : at + 1])) for at, name in enumerate(names)}
    path = names[0] + "".join(f" {channel} {name}" for channel, name in zip(channels, names[1:], strict=True))
    flows = [{"from": names[0], "to": names[-1], "mbps": mbps}]
    return inventory.replace(flows=flows), plan_of(radios, [(path, mbps)])
