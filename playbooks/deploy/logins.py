"""Running scripts on the nodes of a connected mesh, and reading their counters."""

from dataclasses import replace
from functools import cached_property

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from playbooks.deploy.access import Access
from playbooks.deploy.allowed_channels import within_radio_limits
from playbooks.deploy.clock import Clock
from playbooks.deploy.counters import Counters, read_counters
from playbooks.members.membership import Membership
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.versions import VERSIONS_PROBE, parse_versions
from playbooks.shell.parallel import on_each
from playbooks.ssh.connection import Output, Process


class MeshLogins:
    def __init__(self, inventory: Inventory, access: Access, clock: Clock) -> None:
        self._inventory, self._access, self._clock = inventory, access, clock
        self.membership = Membership(inventory, {name: node.facts for name, node in access.nodes.items()})
        """How the nodes stood to the inventory when the logins were made."""
        self.addressing = self.membership.addressing
        self.nodes, self.emulated, self.in_band = access.nodes, clock.is_emulated, access.is_in_band

    @cached_property
    def inventory(self) -> Inventory:
        """The inventory, held to the channels and widths that the nodes' radios allow."""
        return within_radio_limits(self._inventory, self.nodes)

    @cached_property
    def versions(self) -> dict[str, dict[str, str]]:
        """Each node's kernel and tools."""
        replies = on_each(self.nodes, lambda name: self.nodes[name].rollback.read(VERSIONS_PROBE))
        return {name: parse_versions(sections) for name, sections in replies.items()}

    def address(self, node: str) -> str:
        return self.addressing.of_node[self._node(node).name]

    def interface(self, node: str, radio: str) -> str:
        listed = self._node(node).listed
        if radio not in listed:
            raise InputError(f"{node} has no radio {radio!r}. {did_you_mean(radio, listed)}")
        return listed[radio].interface

    def run(self, node: str, script: str, *, timeout_s: float = 30, root: bool = False) -> Output:
        return self._node(node).connection.run(script, timeout_s=timeout_s, root=root)

    def start(self, node: str, script: str, *, root: bool = False) -> Process:
        return self._node(node).connection.start(script, root=root)

    def read_counters(self, *, with_airtime: bool = True, with_stations: bool = True) -> Counters:
        counters = read_counters(
            self.nodes, self._clock, with_airtime=with_airtime, with_stations=with_stations
        )
        return replace(counters, login_bytes=self._access.carried_bytes())

    def _node(self, name: str) -> ConnectedNode:
        if name not in self.nodes:
            raise InputError(f"there is no node {name!r}. {did_you_mean(name, self.nodes)}")
        return self.nodes[name]
