"""The steps that need no nodes: looking at an algorithm, surveying in ns-3, planning and simulating.

Each takes and returns only what JSON can hold, and reads no file of the experiment's folder.
"""

import hashlib
import inspect
import json
import math
import sys
import time
from base64 import b64decode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventories.base.errors import InputError, TestbedError
from inventories.dump import inventory_yaml
from inventories.load import parse_inventory
from measurements.statistics import jain_index
from planner.algorithms.custom.loading import load_algorithm, runs_a_file
from planner.algorithms.parameters import parameters_of
from planner.algorithms.registry import AlgorithmEntry
from planner.plan import Plan
from testbed.experiments.own_code import OwnCode
from testbed.experiments.peak import find_peak
from testbed.experiments.pool import Figures
from testbed.experiments.versions import current_versions

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class OfflineSteps:
    """It is given the public functions that it calls, as those lie in the layer above."""

    make_plan: Callable[..., Plan]
    simulate_plan: Callable[..., "pd.DataFrame"]

    def describe(self, source: str, files: Sequence[str]) -> Figures:
        """Load a user's algorithm, and say which files it is made of and which parameters it takes."""
        entry = load_algorithm(source)
        assert isinstance(entry, AlgorithmEntry) and callable(entry.source)
        if runs_a_file(source):
            main = Path(source.rpartition(":")[0])
            code = OwnCode(main.parent)
            code.add_file(main.name, main)
        else:
            module = getattr(inspect.unwrap(entry.source), "__module__", "")
            main = Path(getattr(sys.modules.get(module), "__file__", None) or "")
            code = OwnCode(None, module.partition(".")[0])
            code.add_module(module)
        for name in files:
            if Path(name).is_absolute() or ".." in Path(name).parts or not (main.parent / name).is_file():
                raise InputError(f"{name} is not a file in {main.parent}, the folder of the algorithm.")
            code.add_file(Path(name).as_posix(), main.parent / name)
        return {
            "sha256": entry.sha256,
            "paths": {name: str(path) for name, path in code.files.items()},
            "libraries": code.libraries,
            "parameters": None if (names := parameters_of(entry)) is None else sorted(names),
        }

    def survey(self, inventory: str, seed: int) -> Figures:
        from testbed.experiments.surveyed_mesh import surveyed_offline

        seen = surveyed_offline(parse_inventory(inventory, "the inventory"), seed)
        return {"text": inventory_yaml(seen), "versions": current_versions(with_ns3=True)}

    def plan(
        self,
        inventory: str,
        name: str,
        sha256: str | None,
        hashes: Mapping[str, str],
        contents: Mapping[str, str],
        **keywords: Any,
    ) -> Figures:
        """`contents` are files to write first, in Base64. `hashes` are those that files must still have."""
        for path, content in contents.items():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            Path(path).write_bytes(b64decode(content))
        loaded, started_s = parse_inventory(inventory, "the inventory"), time.monotonic()
        made = self.make_plan(loaded, **keywords)
        planning_s = time.monotonic() - started_s
        if made.algorithm_sha256 != sha256 or any(_sha256(path) != known for path, known in hashes.items()):
            raise TestbedError(f"the source of {name} is not what it was when the command started.")
        return {
            "text": json.dumps(made.model_copy(update={"algorithm": name}).document(), indent=1) + "\n",
            "demand_mbps": made.demand_scale * sum(flow.mbps for flow in loaded.flows),
            "planned_mbps": made.goodput_mbps,
            "bound_mbps": made.bound_mbps,
            "planned_jain_index": jain_index(
                [a.mbps for a, b in zip(made.flows, loaded.flows, strict=True) if b.mbps]
            ),
            "planning_s": planning_s,
            "versions": current_versions(with_ns3=False),
        }

    def simulate(self, inventory: str, plan: str, **keywords: Any) -> Figures:
        loaded, made = parse_inventory(inventory, "the inventory"), Plan.model_validate_json(plan)
        tried: dict[float, pd.DataFrame] = {}

        def goodput_mbps(load: float) -> float:
            tried[load] = self.simulate_plan(loaded, _at_load(made, load), **keywords)
            return float(tried[load]["delivered_mbps"].sum())

        at_plan_mbps = goodput_mbps(1)
        predicted_mbps = float(tried[1]["promised_mbps"].sum())
        load = find_peak(goodput_mbps, at_plan_mbps, predicted_mbps)
        return {
            "predicted_mbps": predicted_mbps,
            "delivered_at_plan_mbps": at_plan_mbps,
            "peak_load": load,
            **_delivery(tried[load], sends_tcp=any(flow.is_tcp for flow in loaded.flows)),
            "emulated": True,
            "versions": current_versions(with_ns3=True),
        }


def _sha256(path: str) -> str | None:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest() if Path(path).is_file() else None


def _at_load(plan: Plan, load: float) -> Plan:
    flows = [
        flow.model_copy(
            update={"paths": tuple(p.model_copy(update={"mbps": load * p.mbps}) for p in flow.paths)}
        )
        for flow in plan.flows
    ]
    return plan.model_copy(update={"flows": tuple(flows), "goodput_mbps": load * plan.goodput_mbps})


def _delivery(flows: "pd.DataFrame", *, sends_tcp: bool) -> Figures:
    """What TCP does not deliver is a shortfall, and no loss."""
    sent_mbps, delivered_mbps = float(flows["sent_mbps"].sum()), float(flows["delivered_mbps"].sum())
    delays = {key: value for key, value in flows.attrs.items() if str(key).startswith("latency_")}
    return {
        "offered_mbps": float(flows["promised_mbps"].sum()),
        "delivered_mbps": delivered_mbps,
        "loss_percent": max(0.0, 100 * (1 - delivered_mbps / sent_mbps))
        if sent_mbps and not sends_tcp
        else None,
        **{str(key): value for key, value in delays.items() if value is not None and math.isfinite(value)},
    }
