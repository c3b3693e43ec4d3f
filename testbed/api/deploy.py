"""Putting a plan on nodes."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from inventories.base.atomic_write import refuse_overwrite
from inventories.base.errors import InputError, counted
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from measurements.programs.files import get_file, put_file
from measurements.programs.node_program import NodeProgram
from planner.algorithms.custom.loading import AssignFunction, load_algorithm
from planner.options import PlanOptions
from planner.plan import Plan, load_plan
from planner.validate import require_fits
from playbooks.deploy.session import MeshSession
from playbooks.members.membership import departure_text
from playbooks.node.checks.root_login import root_login_problems
from playbooks.open_mesh import open_mesh
from playbooks.operations.run import CommandResult, script_of
from playbooks.options import DeployOptions
from testbed.api.lab import reach
from testbed.api.sample_options import DelayOptions
from testbed.api.saved_answers import saving_answers

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("testbed.deploy")


class Deployment:
    """A plan on connected nodes, as `deploy` yields it."""

    def __init__(self, mesh: MeshSession, plan: Plan, steps: dict[str, list[str]]) -> None:
        self._mesh = mesh
        self._programs = ExitStack()
        self.plan = plan
        self.steps = steps
        """Each node's changes, in order."""
        self.departed = mesh.departed
        """The nodes that have left the inventory and are not retired, with the addresses that they keep."""
        self.ended = [feature.name for feature in mesh.ending]
        """The options, such as "heal", that were in force and that this deploy does without."""

    @property
    def inventory(self) -> Inventory:
        return self._mesh.inventory

    @property
    def emulated(self) -> bool:
        return self._mesh.emulated

    @property
    def heals(self) -> bool:
        """Whether the nodes route round a failure by themselves."""
        return any(feature.name == "heal" for feature in self._mesh.parts.features)

    @property
    def channels_only(self) -> bool:
        """Whether only channels were set, so that the nodes have no addresses but their owner's."""
        return self._mesh.options.channels_only

    def address(self, node: str) -> str:
        """Return a node's address in the mesh."""
        return self._mesh.address(node)

    def run(
        self, node: str, command: str | Sequence[str], *, root: bool = False, timeout_s: float = 600
    ) -> CommandResult:
        """Run shell text, or a list of a program and its arguments, on one node."""
        output = self._mesh.run(node, script_of(command), root=root, timeout_s=timeout_s)
        return CommandResult(node, output.status, output.stdout, output.stderr)

    def start(self, node: str, command: str | Sequence[str], *, root: bool = False) -> NodeProgram:
        """Start a command in the background. It ends with the block at the latest, and so do its children.

        The result has `stdout` so far and `running`. Its `wait()` and `stop()` return what `run` does.
        """
        start = partial(self._mesh.start, node, root=root)
        return self._programs.enter_context(NodeProgram(node, start, script_of(command)))

    def put(self, node: str, source: str | Path, target: str = "", *, root: bool = False) -> str:
        """Copy a file to a node, by default into the home folder, and return its path there. It stays."""
        return put_file(node, partial(self._mesh.start, node, root=root), source, target)

    def get(self, node: str, source: str, target: str | Path = ".", *, root: bool = False) -> Path:
        """Copy a node's file to a file or into a folder here, and return its path."""
        return get_file(node, partial(self._mesh.start, node, root=root), source, target)

    def measure(
        self,
        *,
        protocol: Literal["udp", "tcp"] = "udp",
        duration_s: int | None = None,
        scale: float | None = None,
        **sampling: Unpack[DelayOptions],
    ) -> "pd.DataFrame":
        """Run the plan's flows at once, and return a row for each, with `goodput_mbps` among its columns.

        Each flow is offered its planned rate, or `scale` times its demand. TCP without a `scale` takes
        what it can. A flow that fails raises TestbedError. `datagram_bytes`, `pings`, `settle_s` and
        `own_traffic_mbps` are as in `testbed.compare`, but `pings` is 0 by default.
        """
        from testbed.api.measure_flows import measure

        return measure(self._mesh, protocol=protocol, duration_s=duration_s, scale=scale, **sampling)

    def keep(self) -> None:
        """Leave the plan on the nodes when the block ends."""
        self._mesh.keep()


@contextmanager
def deploy(
    inventory: Inventory | str | Path,
    plan: Plan | str | Path | None = None,
    *,
    algorithm: str | AssignFunction | None = None,
    lab: bool = False,
    verify: bool = True,
    dry_run: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
    allow_management_radio: bool = False,
    allow_passwordless_root: bool = False,
    revert_after_s: int = 60,
    enforce: bool = False,
    persist: bool = False,
    heal: bool = False,
    save: str | Path | None = None,
    channels_only: bool = False,
    keep_band: str | None = None,
    borrow: bool = False,
) -> Iterator[Deployment]:
    """Run a plan on the nodes for the length of a `with` block; without a plan, the best one.

    `algorithm` makes the plan instead, as in `testbed.plan`.
    The nodes are locked meanwhile. Unless `Deployment.keep` is called they end as they were found, also
    if this process is killed or cut off for `revert_after_s`. `verify` proves every link and path by
    traffic. `dry_run` only fills in `Deployment.steps`. `enforce` holds each flow to its planned rate,
    and with `borrow` too, traffic may exceed that while airtime is idle.
    With `heal`, the nodes route round a dead node, link or gateway by themselves.
    `via` names the one node that can be reached directly; the others are reached through the mesh.
    With `persist`, `Deployment.keep` also stores the plan on the nodes, which then boot into it.
    An open mesh is refused on a node whose root has no password, unless `allow_passwordless_root`.
    `channels_only` changes only the channels and widths of a mesh that the nodes already run, and proves
    that the planned links peer. Without a plan, `keep_band` is as in `testbed.plan`.
    `save` names a file for what the nodes answered, as in `testbed.check`, with the plan and any failure.

    Example:
        >>> import testbed
        >>> with testbed.deploy("lab4", lab=True) as mesh:
        ...     mesh.run("n1", f"ping -c 1 -W 5 {mesh.address('n3')}").status
        0
    """
    switches = {"enforce": enforce, "borrow": borrow, "heal": heal, "persist": persist}
    options = DeployOptions(
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        allow_passwordless_root=allow_passwordless_root,
        revert_after_s=revert_after_s,
        features=tuple(name for name, is_on in switches.items() if is_on),
        channels_only=channels_only,
    )
    refuse_overwrite(save, inventory, plan)
    inventory = load_inventory(inventory)
    if plan is not None and algorithm is not None:
        raise InputError("--algorithm makes a new plan, so it does not go with --plan.")
    if plan is not None and keep_band is not None:
        raise InputError("--keep-band is for a new plan, so it does not go with --plan.")
    search = load_algorithm("best" if algorithm is None else algorithm)
    asked = PlanOptions(algorithm=search, advises=False, channels_only=channels_only, keep_band=keep_band)
    if plan is not None:
        require_fits(inventory, plan := load_plan(plan))
        if plan.routing == "daemon" and not channels_only:
            raise InputError("this plan was made with --channels-only, so deploy it with --channels-only.")
    failed = plan.failed if plan else ()
    with reach(inventory, lab) as live, open_mesh(live, options, lock=not dry_run, without=failed) as mesh:
        planning = mesh.plan_options(asked)
        fingerprint = None if plan else _fingerprint(mesh, planning)
        plan = plan or _plan_for(mesh, planning, fingerprint)
        for feature in mesh.parts.features:
            if warning := feature.plan_warning(plan, is_made_for_it=fingerprint is not None):
                log.warning("%s", warning)
        if not channels_only:
            _tell_who_can_get_in(mesh, options)
        _tell_what_is_left(mesh, dry_run=dry_run)
        if dry_run:
            with saving_answers(mesh, live, options, plan, save):
                steps = mesh.preview(plan)
            yield Deployment(mesh, plan, steps)
        else:
            log.info("Deploying to %s", counted(len(mesh.nodes), "node"))
            with saving_answers(mesh, live, options, plan, save):
                steps = mesh.apply(plan, verify=verify, fingerprint=fingerprint)
            deployment = Deployment(mesh, plan, steps)
            with deployment._programs:
                yield deployment
            if persist and not mesh.is_kept:
                log.warning("The plan is neither kept nor stored, as `Deployment.keep` was not called")


def _tell_who_can_get_in(mesh: MeshSession, options: DeployOptions) -> None:
    inventory, is_allowed = mesh.inventory, options.allow_passwordless_root
    if inventory.encryption != "sae" and not mesh.parts.clock.is_emulated:
        log.info("The mesh is open: anyone in range can join it and read it. `encryption: sae` closes it")
    for name, node in mesh.nodes.items():
        for problem in root_login_problems(inventory, node.facts.sections, is_allowed=is_allowed):
            if not problem.blocks:
                log.warning("%s: %s", name, problem)


def _tell_what_is_left(mesh: MeshSession, *, dry_run: bool) -> None:
    for feature in mesh.ending:
        ends = "would end" if dry_run else "ends"
        log.warning("This deploy %s %s. Pass --%s to keep it.", ends, feature.activity, feature.name)
    for name, address in mesh.departed.items():
        log.warning("%s", departure_text(name, address))


def _fingerprint(mesh: MeshSession, options: PlanOptions) -> str | None:
    """Return a hash of all that a plan is made from. A user's code may read anything, so it has none."""
    if not isinstance(options.algorithm, str):
        return None
    planned_from = mesh.inventory.model_dump_json(exclude={"ssh_config": True, "nodes": {"__all__": {"ssh"}}})
    algorithm = "" if options.algorithm == "best" else options.algorithm
    if options.survivable:
        algorithm += " survivable"
    if options.channels_only:
        algorithm += f" channels only {options.keep_band}"
    return hashlib.sha256(f"{planned_from}{not options.single_path}{algorithm}".encode()).hexdigest()


def _plan_for(mesh: MeshSession, options: PlanOptions, fingerprint: str | None) -> Plan:
    # A search against the clock may end on another plan each time, and a second deploy must change nothing.
    if (stored := mesh.membership.stored) and fingerprint and stored.fingerprint == fingerprint:
        return stored.plan

    from planner.pipeline import make_plan

    log.info("Planning")
    return make_plan(mesh.inventory, options)
