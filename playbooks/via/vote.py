"""The controller's side of vote.sh: confirming a plan on all nodes or on none."""

import logging
import random
from collections.abc import Callable, Collection, Mapping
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

FORGET_SESSIONS = f"""rm -f {FOLDER}/vote.*/state {FOLDER}/unclaimed.log
for left in {FOLDER}/vote.* {FOLDER}/detached.* {FOLDER}/running.* {FOLDER}/output.* {FOLDER}/claimed.*; do
    [ ! -e "$left" ] || [ "${{left##*.}}" = "$token" ] || rm -rf "$left"
done"""
"""Takes away what other sessions have left, as a controller may die between any two commands."""
FORGET_VOTES = f"""for mark in $(sort -u {FOLDER}/marks 2>/dev/null); do
    ip route del local "$mark" dev lo table local
done
rm -f {FOLDER}/marks
{FORGET_SESSIONS}"""
"""Safe only when no node needs to ask for an outcome any more, or on a node that leaves the mesh."""


def confirm_together(
    inventory: Inventory,
    nodes: Mapping[str, ConnectedNode],
    first: str,
    lease_s: int,
    hang_up: Callable[[], None],
    radar_s: int = 0,
) -> None:
    """A node that settles by itself allows `radar_s` for its links to come up."""
    hold_vote(_Vote(inventory, nodes, max(2, lease_s // 2) + radar_s), nodes, first, hang_up)


def hold_vote(
    vote: "Vote", nodes: Mapping[str, ConnectedNode], first: str, hang_up: Callable[[], None]
) -> None:
    """The node `first` decides. After `hang_up`, each node settles by itself."""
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
    vote.close(untold)


class Vote:
    forget = FORGET_VOTES

    def __init__(self, nodes: Mapping[str, ConnectedNode], listen_s: int, marks: str) -> None:
        """`marks` is shell text that follows vote.sh. It sets the two marks, and may replace their use."""
        self._nodes = nodes
        script = script_text(Path(__file__).with_name("vote.sh"))
        self._functions = f"vote=$dir/vote.$token listen_s={listen_s}\n{script}{marks}"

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
            name, f"{self.forget}\n{self._functions}\nmkdir {folder} && {settle} && {redo} && open_vote"
        )

    def prepare(self, name: str) -> None:
        self._require(name, "prepare")

    def commit(self, name: str) -> None:
        self._require(name, f"commit && {{ {self._leaving(name)}; }}")

    def close(self, untold: Collection[str]) -> None:
        if not untold:
            try_each(self._nodes, lambda name: self._nodes[name].rollback.read(self.forget))

    def _leaving(self, name: str) -> str:
        # The timer has its own copy of the functions, so it is started anew with the ordinary ones.
        return f'stop_timer\n{self._nodes[name].rollback.functions}\nstart_timer; rm -rf "$vote"'

    def _require(self, name: str, script: str) -> None:
        said = self._nodes[name].rollback.read(f'echo "@@ said"; {script} && echo "@@ done"')
        if "done" not in said:
            raise NodeError(name, f"it cannot confirm: {said['said'].strip() or 'its lock has run out'}")


class _Vote(Vote):
    def __init__(self, inventory: Inventory, nodes: Mapping[str, ConnectedNode], listen_s: int) -> None:
        new, old = _spare_addresses(inventory, nodes)
        super().__init__(nodes, listen_s, f"table={MESH_TABLE} new_mark={new} old_mark={old}")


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
