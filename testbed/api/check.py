"""Checking that nodes are ready for a deploy."""

import logging
from pathlib import Path

from inventories.base.atomic_write import refuse_overwrite
from inventories.base.errors import InputError, TestbedError
from inventories.model.inventory import Inventory
from playbooks.errors import RunsChannelsOnlyError
from playbooks.operations.check import NodeCheck, check_nodes
from playbooks.options import DeployOptions
from testbed.api.lab import reach

log = logging.getLogger("testbed.deploy")


def check(
    inventory: Inventory | str | Path,
    *,
    lab: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
    allow_management_radio: bool = False,
    allow_passwordless_root: bool = False,
    save: str | Path | None = None,
    replay: bool = False,
    channels_only: bool = False,
) -> list[NodeCheck]:
    """Say for every node whether it is ready, and what to fix if not. Nothing on the nodes changes.

    `save` names a file for what the nodes answered, without secrets. With `replay`, `inventory` is such a
    file, which is judged as it was saved and with no node. `channels_only` checks for a deploy of that kind,
    on a mesh that the nodes already run.

    Example:
        >>> import testbed
        >>> [node.problems for node in testbed.check("lab4", lab=True)]
        [[], [], [], []]
    """
    if channels_only and (save or replay):
        raise InputError("--save and --replay do not go with --channels-only")
    if replay:
        if lab or via or save:
            raise InputError(
                "--replay reads a file and no node, so it does not go with --lab, --via or --save"
            )
        return _replay(inventory)
    refuse_overwrite(save, inventory)
    options = DeployOptions(
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        allow_passwordless_root=allow_passwordless_root,
    )
    with reach(inventory, lab) as live:
        if channels_only:
            from playbooks.operations.check_channels import check_channels

            return check_channels(live, options)
        try:
            if save is None:
                return check_nodes(live, options)

            from playbooks.operations.answers.saving import check_and_save

            return check_and_save(live, options, save)
        except RunsChannelsOnlyError as error:
            raise TestbedError(f"{error} `testbed check --channels-only` checks it as it is.") from None


def _replay(path: Inventory | str | Path) -> list[NodeCheck]:
    from playbooks.operations.answers.file_format import load_answers
    from playbooks.operations.answers.replay import replay_check

    if isinstance(path, Inventory):
        raise InputError("`replay` takes the file that `save` has written, and no inventory")
    saved = load_answers(path)
    if saved.error:
        log.warning("The deploy that saved these answers failed:\n%s", saved.error)
    return replay_check(saved)
