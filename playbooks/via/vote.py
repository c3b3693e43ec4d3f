"""The controller's side of vote.sh: confirming a plan on all nodes or on none."""

import logging
import random
from collections.abc import Callable, Mapping
from pathlib import Path

from inventories.model.inventory import Inventory
from playbooks.errors import NodeError
from playbooks.net.iproute import MESH_TABLE
from playbooks.node.connected import ConnectedNode
from playbooks.node.rollback import script_text
from playbooks.node.saved_state import FOLDER
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.steps import doing, write_line

log = logging.getLogger("testbed.deploy")

FORGET_VOTES = f"""for mark in $(sort -u {FOLDER}/marks 2>/dev/null); do
    ip route del local "$mark" dev lo table local
done
rm -f {FOLDER}/marks {FOLDER}/vote.*/state {FOLDER}/unclaimed.log"""
"""Safe only when no node needs to ask for an outcome any more, or on a node that leaves the mesh."""


def confirm_together(
    inventory: Inventory,
    nodes: Mapping[str, ConnectedNode],
    first: str,
    lease_s: int,
    hang_up: Callable[[], None],
    radar_s: int = 0,
) -> None:
    """After `hang_up`, each node settles by itself. It allows `radar_s` for its links to come up."""
    vote = _Vote(inventory, nodes, max(2, lease_s // 2) + radar_s)
    others = [name for name in nodes if name != first]
    try:
        # The nodes that will pass on a failure must know of the vote before any node waits for its outcome.
        on_each(nodes, vote.open)
        on_each(others, vote.prepare)
        for node in nodes.values():
            node.confirmed = True  # whatever happens now, this controller must undo nothing
        try:
            vote.commit(first)
        except NodeError as error:
            outlook = "All nodes end on the same plan, and `testbed status` shows which."
            cause = f"it was lost as it was told to keep the plan ({error.cause})"
            raise NodeError(first, f"{cause}. {outlook}") from None
        _, untold = try_each(others, vote.commit)
    except BaseException:
        hang_up()
        raise
    for name, failure in untold.items():
        log.warning(
            "%s could not be told to keep the plan (%s). It will ask its neighbours.", name, failure.cause
        )
    if not untold:
        try_each(nodes, lambda name: nodes[name].rollback.read(FORGET_VOTES))


class _Vote:
    def __init__(self, inventory: Inventory, nodes: Mapping[str, ConnectedNode], listen_s: int) -> None:
        self._nodes = nodes
        new, old = _spare_addresses(inventory, nodes)
        self._functions = (
            f"vote=$dir/vote.$token table={MESH_TABLE} listen_s={listen_s} "
            f"new_mark={new} old_mark={old}\n{script_text(Path(__file__).with_name('vote.sh'))}"
        )

    def open(self, name: str) -> None:
        node = self._nodes[name]
        steps = [] if node.confirmed else node.steps_from_found()
        lease = f"lease=$((lease + {sum(step.wait_s for step in steps)}))"
        folder = f"{FOLDER}/vote.{node.rollback.token}"
        settle = write_line(
            f"{folder}/settle", f"{node.rollback.functions}\n{self._functions}\n{lease}\nsettle"
        )
        redo = write_line(f"{folder}/redo", "\n".join(doing([step]) for step in steps))
        self._require(
            name, f"{FORGET_VOTES}\n{self._functions}\nmkdir {folder} && {settle} && {redo} && open_vote"
        )

    def prepare(self, name: str) -> None:
        self._require(name, "prepare")

    def commit(self, name: str) -> None:
        # The timer has its own copy of the functions, so it is started anew with the ordinary ones.
        ordinary = f'stop_timer\n{self._nodes[name].rollback.functions}\nstart_timer; rm -rf "$vote"'
        self._require(name, f"commit && {{ {ordinary}; }}")

    def _require(self, name: str, script: str) -> None:
        said = self._nodes[name].rollback.read(f'echo "@@ said"; {script} && echo "@@ done"')
        if "done" not in said:
            raise NodeError(name, f"it cannot confirm: {said['said'].strip() or 'its lock has run out'}")


def _spare_addresses(inventory: Inventory, nodes: Mapping[str, ConnectedNode]) -> list[str]:
    """Return two that no node has. They lie in the mesh's network, as a firewall lets only that through."""
    network, kernels = inventory.network, [node.facts.kernel for node in nodes.values()]
    taken = {address.prefix.partition("/")[0] for kernel in kernels for address in kernel.addresses}
    taken |= {route.destination for kernel in kernels for route in kernel.routes}
    half = network.num_addresses // 2
    drawn = (
        str(network[index]) for index in random.SystemRandom().sample(range(half), min(half, len(taken) + 2))
    )
    return [address for address in drawn if address not in taken][:2]
