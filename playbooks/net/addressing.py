"""The mesh's addresses: one for each node, one for each radio, and a pair for each planned path."""

from collections.abc import Mapping
from ipaddress import IPv4Network
from typing import NamedTuple

from inventories.base.errors import InputError
from inventories.model.cable import CABLE_END
from inventories.model.inventory import Inventory
from playbooks.net.iproute import MESH_TABLE


class Numbers(NamedTuple):
    """What the addresses are made from, whatever the network."""

    nodes: Mapping[str, int]
    radios: Mapping[tuple[str, str], int]
    reserved_paths: frozenset[int] = frozenset()
    """The numbers of the path addresses that absent nodes may still hold."""


def radios_of(inventory: Inventory) -> list[tuple[str, str]]:
    """Return each radio by its node and name, in order. All cables of a node count as one more radio."""
    radios = [(name, radio.name) for name, node in inventory.nodes.items() for radio in node.radios]
    cabled = {end for cable in inventory.cables for end in cable.ends}
    return radios + [(name, CABLE_END) for name in inventory.nodes if name in cabled]


def first_numbers(inventory: Inventory) -> Numbers:
    """Return the numbers that a first deploy gives: the places in the inventory."""
    return Numbers(
        {name: number for number, name in enumerate(inventory.nodes, 1)},
        {radio: number for number, radio in enumerate(radios_of(inventory), 1)},
    )


def path_number(flow_index: int, path_index: int, flow_count: int, reserved: frozenset[int]) -> int:
    number = path_index * flow_count + flow_index
    for taken in sorted(reserved):
        number += taken <= number
    return number


def node_address(network: IPv4Network, number: int) -> str:
    return str(network[number])


def radio_address(network: IPv4Network, number: int) -> str:
    return str(network[network.num_addresses // 4 + number])


class Addressing:
    """Nodes take the network's first quarter, radios the second, and paths the rest.

    Without `numbers`, the addresses are those of a first deploy. A running mesh has its own: take them from
    the session, or from `NodeConfigs`.
    """

    def __init__(self, inventory: Inventory, numbers: Numbers | None = None) -> None:
        self.number_of, self.radio_number_of, self._reserved = numbers or first_numbers(inventory)
        self._network = network = inventory.network
        self._quarter = network.num_addresses // 4
        if max([*self.number_of.values(), *self.radio_number_of.values()]) >= self._quarter:
            raise InputError(f"network {network} is too small for this many nodes: give a larger one")
        self.of_node = {name: node_address(network, number) for name, number in self.number_of.items()}
        self.of_radio = {radio: radio_address(network, n) for radio, n in self.radio_number_of.items()}
        self.table_of = {name: MESH_TABLE + number for name, number in self.number_of.items()}
        """The routing table that holds, on every node, the routes for what this node sends."""

    def of_path(self, flow_index: int, path_index: int, flow_count: int) -> tuple[str, str]:
        """Return the addresses at a path's source and target. Traffic between them takes only that path."""
        offset = 2 * self._quarter + 2 * path_number(flow_index, path_index, flow_count, self._reserved)
        if offset + 2 >= self._network.num_addresses:
            raise InputError(f"network {self._network} is too small for this many paths: give a larger one")
        return str(self._network[offset]), str(self._network[offset + 1])
