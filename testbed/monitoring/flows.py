"""Each flow of the plan against its promise, whether or not anything counts it."""

from collections import defaultdict
from typing import NamedTuple

from planner.plan import PlannedPath
from playbooks.features.enforce.flow_use import FlowUse
from playbooks.features.enforce.shaping import FlowKey
from testbed.monitoring.snapshot import Snapshot


class WatchedFlow(NamedTuple):
    use: FlowUse
    silent: list[str]
    """The nodes on its planned paths that do not answer."""


def flows_of(snapshot: Snapshot) -> list[WatchedFlow]:
    status, paths = snapshot.status, defaultdict[FlowKey, list[PlannedPath]](list)
    # A plan of channels only promises nothing: its flows are an estimate.
    for flow in status.plan.flows if status.plan and status.plan.routing != "daemon" else ():
        paths[FlowKey.of(flow)] += [path for path in flow.paths if path.mbps > 0]
    counted = {FlowKey(use.source, use.target, use.protocol): use for use in status.flows}

    def watched(key: FlowKey) -> WatchedFlow:
        nodes = dict.fromkeys(snapshot.name_today.get(n, n) for path in paths[key] for n in path.nodes)
        use = counted.get(key) or FlowUse(*key, sum(path.mbps for path in paths[key]), None, None)
        return WatchedFlow(use, [node for node in nodes if snapshot.is_up.get(node) is False])

    return [watched(key) for key in paths]
