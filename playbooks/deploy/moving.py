"""The two stages in which all nodes change: their radios are freed, and then they take on the plan."""

from collections.abc import Mapping

from inventories.model.inventory import Inventory
from playbooks.deploy.access import Access, Steps
from playbooks.deploy.wanted_mesh import WantedMesh
from playbooks.node.connected import ConnectedNode
from playbooks.node.state import desired_state
from playbooks.node.state.node_state import NodeState
from playbooks.shell.parallel import on_each


def free_radios(inventory: Inventory, nodes: Mapping[str, ConnectedNode]) -> tuple[Steps, bool]:
    """Take the radios from their managers and set the country. Return the steps, and whether any was due.

    If so, its radios may now be other than they seemed, and the plan must be laid onto them anew.
    """

    def unmanaged(name: str) -> NodeState:
        node = nodes[name]
        return desired_state.unmanaged(node.state, node.facts, inventory, node.needed_releases)

    outside_uci = [name for name, node in nodes.items() if node.has_radios_outside_uci]
    returned = on_each(outside_uci, lambda name: nodes[name].return_radios_to_uci())
    managed = [name for name, node in nodes.items() if unmanaged(name) != node.state]
    taken = on_each(managed, lambda name: nodes[name].unmanage(unmanaged(name)))
    return {name: returned.get(name, []) + taken.get(name, []) for name in nodes}, bool(
        outside_uci or managed
    )


def move_nodes(access: Access, wanted: WantedMesh) -> Steps:
    """Bring every node to its state, and return the steps."""
    nodes = access.nodes

    def air_macs() -> list[str | None]:
        return [radio.air_mac for node in nodes.values() for radio in node.listed.values()]

    expected_macs = air_macs()
    # A node's state names its peers' addresses, so all are worked out before any node changes.
    steps = access.move_to(wanted.configs, {name: wanted.state_of(name) for name in nodes})
    if air_macs() == expected_macs:
        return steps
    # A radio did not take the address that its new interface was given.
    again = on_each(nodes, lambda name: nodes[name].move_to(wanted.state_of(name)))
    return {name: steps.get(name, []) + again[name] for name in nodes}
