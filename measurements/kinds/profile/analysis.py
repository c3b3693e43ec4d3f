"""What a profile shows, and the inventory that says so."""

from itertools import permutations

from inventories.base.errors import counted
from inventories.model.fields import INTERNET
from inventories.model.inventory import Inventory
from measurements.kinds.kind import MeasurementKind
from measurements.kinds.profile.run import ProfileSettings, measure_profile
from measurements.store.run_folder import Run
from measurements.store.summary import Row, RunSummary


def summarize_profile(run: Run) -> RunSummary:
    settings = ProfileSettings(**run.header.settings)
    demands: list[Row] = []
    for sample in run.accepted("watch"):
        for source, target in permutations(dict.fromkeys([*run.inventory.nodes, INTERNET]), 2):
            mbps = sample.figures.get(source, {}).get(target, 0)
            if mbps > 0 and mbps >= settings.min_mbps:
                demands.append({"source": source, "target": target, "mbps": mbps})
    answer = (
        f"Over {settings.duration_s} s, {counted(len(demands), 'flow')} between the nodes of "
        f"{run.inventory.name} offered {sum(demand['mbps'] for demand in demands):.2f} Mbit/s in all."
    )
    if not run.accepted("watch"):
        answer = f"The traffic on {run.inventory.name} has not been measured yet."
    return RunSummary(answer, {"flows": demands}, {"demands": demands})


def profiled(inventory: Inventory, summary: Row) -> Inventory:
    """Return the inventory with the measured flows. A pair whose flow was TCP stays so."""
    tcp = {(flow.source, flow.target): {"protocol": "tcp"} for flow in inventory.flows if flow.is_tcp}
    flows = [
        {"from": d["source"], "to": d["target"], "mbps": float(f"{d['mbps']:.4g}")}
        | tcp.get((d["source"], d["target"]), {})
        for d in summary["flows"]
    ]
    return inventory.replace(flows=flows)


PROFILE = MeasurementKind(ProfileSettings, measure_profile, summarize_profile, changes_nodes=False)
