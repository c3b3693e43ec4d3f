"""What stands in the way of routing over a node's cables. A deploy neither brings a port up nor takes it."""

import re
from collections.abc import Iterator

from inventories.base.errors import did_you_mean
from inventories.model.inventory import Inventory
from playbooks.net.ports import Ports
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts

_PLAIN_NAME = re.compile(r"\w[\w.-]*", re.ASCII)


def cable_problems(inventory: Inventory, facts: Facts, ports: Ports, radios: set[str]) -> Iterator[Problem]:
    for far, cable in inventory.cables_at(facts.node).items():
        name = cable.interface_at(facts.node)
        found, subject = facts.kernel.interfaces.get(name or ""), f"{name}, its cable to {far},"
        if name is None:
            example = f"{{ends: [{', '.join(cable.ends)}], interfaces: [eth0, eth1]}}"
            yield Problem(f"its cable to {far} names no interfaces", f"Write it as `{example}`.")
        elif found is None:
            cause = f"there is no interface {name} for its cable to {far}"
            yield Problem(cause, did_you_mean(name, facts.kernel.interfaces))
        elif name in radios:
            yield Problem(f"{subject} is a radio of the mesh", "Name the wired interface.")
        elif found.bridge:
            yield Problem(f"{subject} is a port of {found.bridge}", f"Name {found.bridge} instead.")
        elif not found.up:
            yield Problem(f"{subject} is down", "Have the node's own configuration bring it up.")
        elif ports.uplink and ports.uplink.interface == name:
            yield Problem(f"{subject} is its uplink too", "Give each its own interface, such as a VLAN.")
        elif not _PLAIN_NAME.fullmatch(name):
            yield Problem(f"a firewall cannot name {name!r}, its cable to {far}", "Rename the interface.")
