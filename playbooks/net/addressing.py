"""The mesh's addresses: one for each node, one for each radio, and a pair for each planned path."""

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from playbooks.net.iproute import MESH_TABLE


class Addressing:
    """An address depends only on places in the inventory, so a change of plan moves none.

    Nodes take the network's first quarter, radios the second, and paths the rest.
    """

    def __init__(self, inventory: Inventory) -> None:
        self._network = network = inventory.network
        self._quarter = network.num_addresses // 4
        radios = [(name, radio.name) for name, node in inventory.nodes.items() for radio in node.radios]
        if max(len(inventory.nodes), len(radios)) >= self._quarter:
            raise InputError(f"network {network} is too small for this many nodes: give a larger one")
        self.of_node = {name: str(network[number]) for number, name in enumerate(inventory.nodes, 1)}
        self.of_radio = {radio: str(network[self._quarter + n]) for n, radio in enumerate(radios, 1)}
        self.table_of = {name: MESH_TABLE + number for number, name in enumerate(inventory.nodes, 1)}
        """The routing table that holds, on every node, the routes for what this node sends."""

    def of_path(self, flow_index: int, path_index: int, flow_count: int) -> tuple[str, str]:
        """Return the addresses at a path's source and target. Traffic between them takes only that path."""
        offset = 2 * self._quarter + 2 * (path_index * flow_count + flow_index)
        if offset + 2 >= self._network.num_addresses:
            raise InputError(f"network {self._network} is too small for this many paths: give a larger one")
        return str(self._network[offset]), str(self._network[offset + 1])
