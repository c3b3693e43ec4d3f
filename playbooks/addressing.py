"""The mesh's addresses: one for each node, and a pair for each planned path."""

from inventories.errors import InputError
from inventories.model import Inventory


class Addressing:
    """An address depends only on places in the inventory, so a change of plan moves none."""

    def __init__(self, inventory: Inventory) -> None:
        self._network = inventory.network
        self._first_path = self._network.num_addresses // 4
        if len(inventory.nodes) >= self._first_path:
            raise InputError(f"network {self._network} is too small for {len(inventory.nodes)} nodes")
        self.of_node = {name: str(self._network[number]) for number, name in enumerate(inventory.nodes, 1)}

    def of_path(self, flow_index: int, path_index: int, flow_count: int) -> tuple[str, str]:
        """Return the addresses at a path's source and target. Traffic between them takes only that path."""
        offset = self._first_path + 2 * (path_index * flow_count + flow_index)
        if offset + 2 >= self._network.num_addresses:
            raise InputError(f"network {self._network} is too small for this many paths: give a larger one")
        return str(self._network[offset]), str(self._network[offset + 1])
