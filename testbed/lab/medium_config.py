"""An inventory as the description that the radio model in medium/medium.h reads."""

from inventories.model.inventory import Inventory
from inventories.model.topology import topology


def radio_indices(inventory: Inventory) -> dict[tuple[str, str], int]:
    """Number every (node, radio) as the radio model does."""
    radios = ((name, radio.name) for name, node in inventory.nodes.items() for radio in node.radios)
    return {radio: index for index, radio in enumerate(radios)}


def emulated_mac(radio_index: int) -> str:
    return f"02:77:00:00:{radio_index >> 8:02x}:{radio_index & 0xFF:02x}"


def describe_medium(inventory: Inventory) -> str:
    mesh = topology(inventory)
    rank = {name: index for index, name in enumerate(inventory.nodes)}
    radios = radio_indices(inventory)
    measured = {(q.source, q.target): q.delivery for q in inventory.link_quality if q.delivery is not None}

    lines = [f"standard {inventory.standard}"]
    lines += [f"node {len(node.radios)}" for node in inventory.nodes.values()]
    for name, node in inventory.nodes.items():
        for other in sorted(mesh.heard[name] - {name}, key=rank.__getitem__):
            delivery = measured.get((name, other), 1 if other in mesh.linked[name] else 0)
            lines.append(f"reach {rank[name]} {rank[other]} {delivery}")
        for leak in node.leakage:
            lines.append(f"leak {radios[name, leak.source]} {radios[name, leak.target]} {leak.probability}")
        for channel, share in (inventory.foreign_load | node.foreign_load).items():
            lines.append(f"foreign {rank[name]} {channel} {share}")
    return "\n".join([*lines, "end", ""])
