"""Restoring nodes through the mesh, which takes away the links that lead to them."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

from inventories.base.errors import InputError
from playbooks.errors import NodeError
from playbooks.node.connected import ConnectedNode
from playbooks.node.services import boot_service
from playbooks.node.state import desired_state
from playbooks.shell.steps import Script, Step
from playbooks.ssh.connection import Output
from playbooks.via.detachable_shell import DetachableShell
from playbooks.via.vote import FORGET_VOTES

log = logging.getLogger("testbed.deploy")


def restore_from_afar(
    behind: Sequence[tuple[ConnectedNode, DetachableShell]], unreached: Collection[str], *, may_strand: bool
) -> tuple[dict[str, list[Step]], dict[str, NodeError]]:
    """Have the nodes restore themselves in this order, the farthest first. Nothing can be read back."""
    if not may_strand and (stranded := sorted([*(node.name for node, _ in behind), *unreached])):
        raise InputError(
            f"restoring ends the mesh, and with it the only known way to {', '.join(stranded)}. Nothing was "
            "changed. Restore without --via once they have a wire, or pass --allow-management-radio."
        )
    steps, failures = {}, {}
    for node, shell in behind:
        try:
            steps[node.name] = _start_restore(node, shell)
        except NodeError as error:
            failures[node.name] = error
    if steps:
        log.warning("Told to restore, and no longer within reach to be checked: %s", ", ".join(steps))
    return steps, failures


def _start_restore(node: ConnectedNode, shell: DetachableShell) -> list[Step]:
    if node.facts.record is None:
        return []
    before = desired_state.as_before(node.state, node.facts.record, node.facts.deployed_radios)
    steps = node.steps_to(replace(before, releases=(), record=None))

    def detach(script: str, _: float) -> Output:
        shell.detach(script, node.rollback.functions, 0)
        return Output(0, "", "")

    # If a step fails, the node never gets to confirm itself, and stays in the mesh.
    with shell.diverted(detach):
        confirm = Step(Script(f"reached kept; {FORGET_VOTES}"))
        forget = [Step(boot_service.REMOVE)] if boot_service.has_files(node.facts.sections) else []
        node.rollback.change(
            [*steps, *forget, confirm], [], 'leave; rm "$dir/running.$token"', ip_batches=node.facts.full_ip
        )
    return steps
