"""Which addresses stand for a node, and for the mesh as a whole."""

from inventories.model.inventory import Inventory
from playbooks.net.addressing import Addressing

ANYWHERE = "0.0.0.0/0"


def prefixes_of(inventory: Inventory, end: str, addressing: Addressing | None = None) -> tuple[str, ...]:
    """Return a node's address, and its clients' subnet if it has one. Pass `addressing` in a loop."""
    if inventory.is_internet(end):
        return (ANYWHERE,)
    address, clients = (addressing or Addressing(inventory)).of_node[end], inventory.nodes[end].clients
    return (address, str(clients.subnet)) if clients else (address,)


def client_subnets(inventory: Inventory) -> dict[str, str]:
    return {name: str(node.clients.subnet) for name, node in inventory.nodes.items() if node.clients}


def mesh_prefixes(inventory: Inventory) -> tuple[str, ...]:
    """Return the mesh's own network, and every client subnet."""
    return str(inventory.network), *client_subnets(inventory).values()


def has_wired_side(inventory: Inventory) -> bool:
    """Whether any node has clients, an uplink or a cable."""
    return bool(inventory.cables) or any(node.gateway or node.clients for node in inventory.nodes.values())
