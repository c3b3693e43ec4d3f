"""Routing by babeld alone, as community meshes do, for the addresses that measurements use.

All other addresses keep their static routes, and so do logins through the mesh.
"""

import logging
import time
from collections.abc import Iterator, Mapping
from ipaddress import IPv4Address

from playbooks.errors import NodeError
from playbooks.net.iproute import BABEL_TABLE
from playbooks.node.checks.babeld import babeld_problems
from playbooks.node.checks.preflight import refuse
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.services.babeld import BABEL, FIRST_PRIORITY, STATIC, Timers, make_service
from playbooks.node.state.desired_state import Wanted
from playbooks.routing.static import StaticRouting
from playbooks.shell.parallel import on_each

log = logging.getLogger("testbed.deploy")

_OPTION = "--against babel"
# A quarter of each default, so that a sample of some seconds sees the routes that a lasting load brings.
TIMERS = Timers(hello_s=1, update_s=4, smoothing_s=1)
# A new route's smoothed metric starts at 32,767, and takes seven half-lives to come within one hop's cost.
_MIN_HELLOS, _STILL_HELLOS, _MAX_HELLOS = 8, 2, 40


def require_babeld(nodes: Mapping[str, ConnectedNode]) -> None:
    """Refuse the nodes that could run babeld under no plan."""
    refuse({name: babeld_problems(node.facts, (), _OPTION) for name, node in nodes.items()})


class BabelRouting(StaticRouting):
    name = "babel"
    follows_plan = False
    follows_slowdown = True
    _started_s = 0.0

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        yield from babeld_problems(node.facts, self.configs.interfaces[node.name].values(), _OPTION)
        yield from super().problems(node)

    def wanted(self, node: ConnectedNode) -> Wanted:
        static, radios = super().wanted(node), self.configs.tuned_radios(node.name)
        # babeld would set these itself, so that a lost route back does not stop traffic as well.
        cables = self.configs.ports[node.name].cables
        names = ["all", *cables, *(radio.interface for radio in radios if not radio.driver.interface_owner)]
        sysctls = {key: "0" for name in names if (key := f"conf/{name}/rp_filter") in node.facts.sysctls}
        if not (interfaces := self.configs.interfaces[node.name]) and not cables:
            return static | Wanted(sysctls=sysctls)
        _, of_paths = self.configs.inventory.network.subnets()
        own = sorted(
            a.prefix for a in static.addresses if IPv4Address(a.prefix.partition("/")[0]) in of_paths
        )
        entries = [
            f"route unreachable {of_paths} table {BABEL_TABLE} {STATIC}",
            f"rule priority {FIRST_PRIORITY} to {of_paths} table {BABEL_TABLE}",
        ]
        by_channel = [interfaces[channel] for channel in sorted(interfaces)]
        service = make_service([*by_channel, *cables], own, entries, TIMERS, self.clock.slowdown)
        return static | Wanted(sysctls=sysctls, services={BABEL: service})

    def note_change(self) -> None:
        self._started_s = time.monotonic()

    def await_routes(self) -> None:
        """Wait until babeld's routes carry every flow and have stopped moving."""
        nodes, hello_s = self.configs.nodes, TIMERS.hello_s * self.clock.slowdown
        time.sleep(max(0, self._started_s + (_MIN_HELLOS - _STILL_HELLOS) * hello_s - time.monotonic()))
        probe = f'echo "@@ routes"; ip -4 route show table {BABEL_TABLE}'
        earlier, still = None, 0
        for _ in range(_MAX_HELLOS):
            tables = on_each(nodes, lambda name: nodes[name].rollback.read(probe)["routes"])
            lacking = self._lacking_route(tables)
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

    def _lacking_route(self, tables: Mapping[str, str]) -> tuple[str, str] | None:
        """Return one end of a path that has no route to the other, and that other end."""
        flows, addressing = self.configs.plan.flows, self.configs.static_routes.addressing
        for flow_index, flow in enumerate(flows):
            for path_index, path in enumerate(flow.paths):
                at_source, at_target = addressing.of_path(flow_index, path_index, len(flows))
                source, target = path.nodes[0], path.nodes[-1]
                for node, far, address in ((source, target, at_target), (target, source, at_source)):
                    if path.hops and f"\n{address} via " not in f"\n{tables[node]}":
                        return node, far
        return None
