"""Playing a plan in offline ns-3, on the radio model that the lab uses."""

import subprocess
from collections import defaultdict
from itertools import islice, product

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from inventories.model.phy import DATAGRAM_BYTES, overlap
from inventories.model.topology import topology
from planner.plan import Plan
from testbed.lab.build import compiled
from testbed.lab.medium_config import describe_medium, radio_indices

WARMUP_S = 1.0
_RTS_OFF = 65535


def play(
    inventory: Inventory, plan: Plan, *, duration_s: float, rts_threshold: int | None, seed: int
) -> list[tuple[float, float]]:
    """Send each path's planned rate. Return what each flow sent and what arrived, in Mbit/s."""
    radios = radio_indices(inventory)
    threshold = _RTS_OFF if rts_threshold is None else rts_threshold
    lines = [
        f"tune {radios[node, radio]} {channel} {inventory.rate_mbps} {threshold}"
        for node, tuned in plan.radios.items()
        for radio, channel in tuned.items()
        if channel is not None and node not in plan.failed
    ]
    for path in (path for flow in plan.flows for path in flow.paths):
        ends = (radios[node, plan.radio_on(node, channel)] for a, b, channel in path.hops for node in (a, b))
        # More than the link rate would only fill the sender's queue, at a cost in time.
        lines.append(f"path {min(path.mbps, inventory.rate_mbps)} {' '.join(map(str, ends))}")
    lines.append(f"play {WARMUP_S} {duration_s} {DATAGRAM_BYTES}")
    done = subprocess.run(
        [compiled("offline"), str(seed % 2**31 + 1)],
        input=describe_medium(_without_silent_pairs(inventory, plan)) + "\n".join(lines) + "\n",
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise TestbedError(f"ns-3 stopped with status {done.returncode}: {done.stderr.strip()[-500:]}")
    counts = (tuple(map(int, line.split())) for line in done.stdout.splitlines())
    mbps = 8e-6 * DATAGRAM_BYTES / duration_s
    by_flow = [list(islice(counts, len(flow.paths))) for flow in plan.flows]
    return [(mbps * sum(n for n, _ in paths), mbps * sum(n for _, n in paths)) for paths in by_flow]


def _without_silent_pairs(inventory: Inventory, plan: Plan) -> Inventory:
    """Part the nodes whose busy channels never meet: ns-3 would hand each frame to them only to drop it."""
    busy: dict[str, set[int]] = defaultdict(set)
    for link, loads in plan.link_loads_mbps().items():
        for node in link:
            busy[node].update(loads)

    def meeting(near: dict[str, set[str]]) -> tuple[tuple[str, str], ...]:
        pairs = ((a, b) for a in near for b in near[a] if a < b)
        return tuple((a, b) for a, b in pairs if any(overlap(*both) for both in product(busy[a], busy[b])))

    mesh = topology(inventory)
    kept = {"range_m": None, "links": meeting(mesh.linked), "hears": meeting(mesh.heard)}
    return inventory.model_copy(update=kept)
