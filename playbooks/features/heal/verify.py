"""Verifying that babeld has found its neighbours, without which no alarm would spread."""

from collections.abc import Mapping

from inventories.model.cable import medium_name
from playbooks.errors import NodeError, NodesError
from playbooks.features.heal.healing import Healing
from playbooks.node.connected import ConnectedNode
from playbooks.node.services.babeld import FOLDER, PORT
from playbooks.shell.parallel import on_each

_TRIES = 30


def verify_neighbours(
    nodes: Mapping[str, ConnectedNode], healing: Mapping[str, Healing], slowdown: int
) -> None:
    def missing(name: str) -> list[NodeError]:
        signs = {link: f"good:{hop.interface}:{hop.far_node} " for link, hop in healing[name].hops.items()}
        for _ in range(_TRIES):
            seen = nodes[name].rollback.read(
                f'echo "@@ seen"; cat {FOLDER}/neighbours 2>/dev/null; sleep {slowdown}', 20 + slowdown
            )["seen"]
            if not (signs := {link: sign for link, sign in signs.items() if sign not in seen}):
                break
        return [
            NodeError(
                name,
                f"its babeld has no link with that of {far} on {medium_name(channel)}. Check that both ends "
                f"have IPv6 link-local addresses, and that both firewalls let in ICMPv6 and UDP port {PORT}.",
            )
            for far, channel in signs
        ]

    if errors := [error for found in on_each(list(healing), missing).values() for error in found]:
        raise NodesError(errors)
