"""What `deploy` does about `save`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError
from playbooks.options import DeployOptions

log = logging.getLogger("testbed.deploy")


@contextmanager
def saving_answers(
    mesh: MeshSession, inventory: Inventory, options: DeployOptions, plan: Plan, path: str | Path | None
) -> Iterator[None]:
    """Save what the nodes answer round the block. Without a path, offer that if it fails."""
    if path is not None:
        from playbooks.operations.answers.saving import saving_deploy

        with saving_deploy(inventory, options, mesh.parts.access, plan, path):
            yield
        return
    try:
        yield
    except NodeError:
        log.info("To report this failure, add --save FILE, which records the nodes' answers without secrets")
        raise
