"""Waiting until babeld's routes carry every flow and have stopped moving."""

import logging
import time
from collections.abc import Mapping

from playbooks.babel.plain import TIMERS
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.errors import NodeError
from playbooks.net.iproute import BABEL_TABLE
from playbooks.shell.parallel import on_each

log = logging.getLogger("testbed.deploy")

# A new route's smoothed metric starts at 32,767, and takes seven half-lives to come within one hop's cost.
_MIN_HELLOS, _STILL_HELLOS, _MAX_HELLOS = 8, 2, 40


def await_convergence(layout: NodeConfigs, started_s: float) -> None:
    """`started_s` is the monotonic time at which the daemons were started."""
    hello_s = TIMERS.hello_s * layout.babel_slowdown
    time.sleep(max(0, started_s + (_MIN_HELLOS - _STILL_HELLOS) * hello_s - time.monotonic()))
    probe = f'echo "@@ routes"; ip -4 route show table {BABEL_TABLE}'
    earlier, still = None, 0
    for _ in range(_MAX_HELLOS):
        tables = on_each(layout.nodes, lambda name: layout.nodes[name].rollback.read(probe)["routes"])
        lacking = _lacking_route(layout, tables)
        still = still + 1 if tables == earlier and not lacking else 0
        if still == _STILL_HELLOS:
            return
        earlier = tables
        time.sleep(hello_s)
    if lacking:
        node, far = lacking
        raise NodeError(
            node, f"its babeld found no route to {far}. Do the firewalls let IPv6 in from the radios?"
        )
    log.warning("babeld's routes keep moving on the idle mesh, so it is measured as it is")


def _lacking_route(layout: NodeConfigs, tables: Mapping[str, str]) -> tuple[str, str] | None:
    flows = layout.plan.flows
    for flow_index, flow in enumerate(flows):
        for path_index, path in enumerate(flow.paths):
            at_source, at_target = layout.routing.addressing.of_path(flow_index, path_index, len(flows))
            source, target = path.nodes[0], path.nodes[-1]
            for node, far, address in ((source, target, at_target), (target, source, at_source)):
                if path.hops and f"\n{address} via " not in f"\n{tables[node]}":
                    return node, far
    return None
