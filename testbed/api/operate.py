"""Keeping a running mesh's plan in step with its traffic and its failures."""

import getpass
import itertools
import logging
import random
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from measurements.store.run_folder import file_name
from planner.algorithms.custom.loading import AssignFunction, load_algorithm
from planner.options import PlanOptions
from planner.plan import Plan, load_plan
from planner.validate import require_fits, with_flows_of
from playbooks.deploy.connector import Connector
from playbooks.options import DeployOptions
from testbed.api.lab import reach
from testbed.api.node_names import require_nodes
from testbed.operating.folder import LoopFolder
from testbed.operating.policy import LoopSettings
from testbed.operating.state import Decision
from testbed.operating.unit import unit_text

log = logging.getLogger("testbed.operate")


@dataclass(frozen=True)
class Operation:
    """What `operate` returns."""

    folder: Path
    report: Path
    answer: str
    decisions: list[dict[str, Any]]
    """One for each round of this call, as the folder's decisions.jsonl has them."""


def operate(
    inventory: Inventory | str | Path,
    *,
    rounds: int | None = None,
    interval_s: float | None = None,
    duration_s: int | None = None,
    min_gain: float | None = None,
    patience: int | None = None,
    payback_s: float | None = None,
    algorithm: str | AssignFunction = "best",
    time_limit_s: float = 10,
    plan: Plan | str | Path | None = None,
    dry_run: bool = False,
    run_dir: str | Path | None = None,
    lab: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
    allow_management_radio: bool = False,
    revert_after_s: int = 60,
) -> Operation:
    """Measure the traffic, plan again, deploy if that pays, verify, and revert if need be, round by round.

    A round that fails raises nothing: its decision says why. Every node needs tcpdump.

    Args:
        inventory: An inventory, its file, or an example's name. A file is read anew for each round.
        rounds: Stop after this many. By default it never stops.
        interval_s: From the start of one round to the start of the next. 300 by default.
        duration_s: How long each measurement lasts. 30 by default.
        min_gain: The share by which a new plan must carry more. 0.05 by default.
        patience: The rounds in a row for which it must do so, or a dead node must be back. 2 by default.
        payback_s: The time within which the gain must make up for the outage. 900 by default.
        algorithm: As for `testbed.plan`, and so is `time_limit_s`.
        plan: A plan to deploy first, whatever its forecast. It is reverted if it does worse.
        dry_run: Measure and decide, but change nothing.
        run_dir: The folder for the state, the log and the report. A later call resumes from it.
        lab: As for `testbed.deploy`, and so are the rest.

    Example:
        >>> import testbed
        >>> (decision,) = testbed.operate("pair-external", lab=True, rounds=1).decisions
        >>> decision["action"], decision["reason"]
        ('deploy', 'The nodes hold no plan.')
    """
    settings = LoopSettings.given(
        rounds=rounds,
        interval_s=interval_s,
        duration_s=duration_s,
        min_gain=min_gain,
        patience=patience,
        payback_s=payback_s,
        dry_run=dry_run,
    )
    options = DeployOptions(
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        revert_after_s=revert_after_s,
        may_hold_traffic=True,
    )
    file, inventory = inventory, load_inventory(inventory)
    planning = PlanOptions(algorithm=load_algorithm(algorithm), time_limit_s=time_limit_s, advises=False)
    require_nodes(inventory, [] if via is None else [via])
    if (forced := None if plan is None else load_plan(plan)) is not None:
        require_fits(with_flows_of(inventory, forced), forced)
    suffixes = [word for word, applies in (("lab", lab), ("dry-run", dry_run)) if applies]
    name = "-".join(["operate", file_name(inventory.name), *suffixes])
    folder = LoopFolder(Path("runs", name) if run_dir is None else Path(run_dir))

    from testbed.operating.edits import InventorySource
    from testbed.operating.loop import Loop  # loads the solver
    from testbed.operating.nodes import OperatedMesh
    from testbed.operating.report import ROUNDS_SHOWN, summary, write_report

    with reach(inventory, lab) as live:
        is_fixed = lab or isinstance(file, Inventory)
        read = None if is_fixed else lambda: _usable(load_inventory(file), options)
        source = InventorySource(_usable(live, options), read)
        with folder.locked():
            loop = Loop(
                OperatedMesh(source, options), folder, folder.resume(live.name), settings, planning, forced
            )
            log.info("Storing the decisions in %s", folder.path)
            decisions = []
            for number in itertools.count(1):
                started_s = time.monotonic()
                decision = loop.run_round()
                level = logging.WARNING if decision.action in ("revert", "fail") else logging.INFO
                log.log(level, "Round %d: %s. %s", decision.round, decision.shown_action, decision.reason)
                folder.write(
                    folder.report,
                    lambda: write_report(live.name, folder.decisions(ROUNDS_SHOWN), folder.report),
                )
                if folder.failure:
                    log.warning("The loop goes on, and writes its files when it can: %s", folder.failure)
                decisions += [decision] if settings.rounds else []
                if number == settings.rounds:
                    break
                time.sleep(_pause_s(decision, settings.interval_s, time.monotonic() - started_s))
    documents = [decision.model_dump(mode="json") for decision in decisions]
    return Operation(folder.path, folder.report, summary(inventory.name, decisions), documents)


def _usable(inventory: Inventory, options: DeployOptions) -> Inventory:
    """Refuse an inventory with which no round could log in."""
    require_nodes(inventory, [] if options.via is None else [options.via])
    Connector(inventory, options, inventory.nodes).close()
    return inventory


def _pause_s(decision: Decision, interval_s: float, taken_s: float) -> float:
    # Two controllers that ask for the locks in step would each get some, round after round.
    least_s = random.uniform(1, 2 + interval_s / 10) if decision.action in ("skip", "fail") else 0
    return max(0, interval_s - taken_s) + least_s


def operate_unit(inventory: str | Path, *arguments: str) -> str:
    """Return a systemd unit that runs `testbed operate` with these arguments, as you and in this folder.

    Example:
        >>> import testbed
        >>> print(testbed.operate_unit("lab4", "--via", "n1"))
        [Unit]
        ...
        ExecStart=... -m testbed operate lab4 --via n1
        ...
    """
    load_inventory(inventory)
    command = [sys.executable, "-P", "-m", "testbed", "operate", str(inventory), *arguments]
    return unit_text(command, getpass.getuser(), Path.cwd())
