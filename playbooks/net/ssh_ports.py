"""The TCP ports by which logins are told from a mesh's other traffic."""

from inventories.model.field_types import parse_ssh
from inventories.model.inventory import Inventory


def ssh_ports(inventory: Inventory) -> list[int]:
    ports = (parse_ssh(node.ssh).port for node in inventory.nodes.values() if node.ssh)
    return sorted({22, *filter(None, ports)})
