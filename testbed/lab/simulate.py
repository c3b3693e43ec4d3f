"""Simulating a plan in offline ns-3, on the radio model that the lab uses."""

import subprocess
from itertools import islice

from inventories.base.errors import TestbedError
from inventories.model.band import band_of
from inventories.model.inventory import Inventory, at_widths
from inventories.model.phy import DATAGRAM_BYTES
from planner.plan import Plan
from playbooks.drivers.emulated import medium_settings
from testbed.lab.build import compiled
from testbed.lab.medium_config import describe_medium, radio_indices

WARMUP_S = 1.0


def simulate_plan(
    inventory: Inventory,
    plan: Plan,
    *,
    duration_s: float,
    rts_threshold: int | None,
    seed: int,
    warmup_s: float = WARMUP_S,
) -> list[tuple[float, float]]:
    """Send each path's planned rate. Return what each flow sent and what arrived, in Mbit/s.

    Uplinks are not simulated: a gateway's own flows to and from the internet count as delivered.
    """
    inventory = at_widths(inventory, plan.widths_mhz)
    radios = radio_indices(inventory)
    paths = [path for flow in plan.flows for path in flow.paths if path.hops]
    phys = {c: band_of(inventory, c).phy for c in {c for path in paths for _, _, c in path.hops}}
    # Radios that no path uses stay off: ns-3 would hand each frame to them only to drop it.
    busy = {(node, channel) for path in paths for a, b, channel in path.hops for node in (a, b)}
    busy |= {
        (name, channel)
        for name, node in inventory.nodes.items()
        for radio in node.radios
        if radio.access_point_load and name not in plan.failed
        if (channel := plan.radios.get(name, {}).get(radio.name)) is not None
    }
    lines = []
    for node, channel in sorted(busy):
        settings = medium_settings(
            channel, phys.get(channel) or band_of(inventory, channel).phy, rts_threshold
        )
        lines.append(f"radio {radios[node, plan.radio_on(node, channel)]} {settings}")
    for path in paths:
        ends = (radios[node, plan.radio_on(node, channel)] for a, b, channel in path.hops for node in (a, b))
        # More than the first hop's rate would only fill the sender's queue, at a cost in time.
        mbps = min(path.mbps, phys[path.hops[0][2]].data_rate_mbps)
        lines.append(f"path {mbps} {' '.join(map(str, ends))}")
    lines.append(f"run {warmup_s} {duration_s} {DATAGRAM_BYTES}")
    done = subprocess.run(
        [compiled("offline"), str(seed % 2**31 + 1)],
        input=describe_medium(inventory) + "\n".join(lines) + "\n",
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise TestbedError(f"ns-3 stopped with status {done.returncode}: {done.stderr.strip()[-500:]}")
    counts = (tuple(map(int, line.split())) for line in done.stdout.splitlines())
    mbps = 8e-6 * DATAGRAM_BYTES / duration_s
    figures = []
    for flow in plan.flows:
        counted = list(islice(counts, sum(bool(path.hops) for path in flow.paths)))
        wired_mbps = sum(path.mbps for path in flow.paths if not path.hops)
        sent, arrived = sum(n for n, _ in counted), sum(n for _, n in counted)
        figures.append((wired_mbps + mbps * sent, wired_mbps + mbps * arrived))
    return figures
