"""Restoring nodes through the mesh, which takes away the links that lead to them."""

import logging
from dataclasses import replace

from inventories.base.errors import InputError
from playbooks.errors import NodeError
from playbooks.node import boot_service, desired_state
from playbooks.options import DeployOptions
from playbooks.shell.steps import Script, Step
from playbooks.ssh.connection import Output
from playbooks.via.in_band import InBand
from playbooks.via.vote import FORGET_VOTES

log = logging.getLogger("testbed.deploy")


def restore_from_afar(
    in_band: InBand, options: DeployOptions
) -> tuple[dict[str, list[Step]], dict[str, NodeError]]:
    """Have all nodes but the first restore themselves, the farthest first. Nothing can be read back."""
    behind = [name for name in reversed(in_band.tree.logins) if name != in_band.first]
    if not options.allow_management_radio and (
        stranded := sorted([*behind, *in_band.failures.keys() - {in_band.first}])
    ):
        raise InputError(
            f"restoring ends the mesh, and with it the only known way to {', '.join(stranded)}. Nothing was "
            "changed. Restore without --via once they have a wire, or pass --allow-management-radio."
        )
    steps, failures = {}, {}
    for name in behind:
        try:
            steps[name] = _start_restore(in_band, name)
        except NodeError as error:
            failures[name] = error
    if steps:
        log.warning("%s were told to restore themselves, and can no longer be checked", ", ".join(steps))
    return steps, failures


def _start_restore(in_band: InBand, name: str) -> list[Step]:
    node, shell = in_band.nodes[name], in_band.shells[name]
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
