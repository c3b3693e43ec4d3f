"""How the controller reaches the nodes, which decides how they can be changed safely."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Protocol

from planner.plan import Plan
from playbooks.deploy.connector import Connector
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.errors import NodeError
from playbooks.node.connected import ConnectedNode
from playbooks.node.state.node_state import NodeState
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.steps import Step
from playbooks.ssh.connection import Connection

Steps = dict[str, list[Step]]
Failures = dict[str, NodeError]
Tune = Callable[[ConnectedNode, dict[str, int | None]], None]
"""Puts the radios of a wired node that runs no plan on these channels."""


class Access(Protocol):
    """Open logins to a mesh's nodes. The defaults suit logins that no change to the mesh can cut."""

    nodes: dict[str, ConnectedNode]
    failures: Failures
    """Why each of the other nodes gave no login."""
    is_in_band: bool = False
    """Whether the logins run through the mesh."""

    @property
    def holds_traffic(self) -> bool:
        """Whether the mesh's traffic is held back for the sake of the logins."""
        return False

    def lift_hold_for(self, wall_s: int) -> None:
        """Let held traffic flow for a time, which starts a second from now, and wait for its end."""
        return

    def search(self, tune: Tune) -> None:
        """Try harder to reach the nodes that gave no login, also by changing the others until the end."""
        return

    def with_relays(self, plan: Plan, links: list[tuple[str, str]]) -> Plan:
        """Return a measurement's plan, with any further radios that keep all nodes within reach."""
        return plan

    def admit(self, configs: NodeConfigs) -> None:
        """Refuse a plan under which a node would be out of reach."""
        return

    def move_to(self, configs: NodeConfigs, wanted: Mapping[str, NodeState]) -> Steps:
        """Bring each node to its state, and return the steps that it took."""
        return on_each(self.nodes, lambda name: self.nodes[name].move_to(wanted[name]))

    def confirm(self) -> None:
        """Make the changes outlast the logins, on all nodes or on none."""
        try:
            on_each(self.nodes, lambda name: self.nodes[name].confirm())
        except BaseException:
            try_each(self.nodes, lambda name: self.nodes[name].withdraw_confirmation())
            raise

    def leave(self, leave: Callable[[str], None]) -> Failures:
        """Call `leave`, which may undo a node's changes, for each node."""
        return try_each(self.nodes, leave)[1]

    def restore_behind_mesh(self, names: Collection[str]) -> tuple[Steps, Failures]:
        """Have those of these nodes whose logins will end with the mesh restore themselves."""
        return {}, {}

    def carried_bytes(self) -> Counter[tuple[str, int]]:
        """Return what the logins have sent and received over radios, by node and channel."""
        return Counter()


class WiredAccess(Access):
    """Each node has a login of its own, over a management network."""

    def __init__(
        self, connector: Connector, names: Collection[str], enter: Callable[[Connection], ConnectedNode]
    ) -> None:
        self.nodes, self.failures = try_each(names, lambda name: enter(connector.connect(name)))


class OneNodeAccess(Access):
    """A wired node of another access, which undoes its changes at the end."""

    def __init__(self, node: ConnectedNode) -> None:
        self.nodes, self.failures = {node.name: node}, {}
