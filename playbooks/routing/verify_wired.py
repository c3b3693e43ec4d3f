"""The pings that verify the routes of client subnets, and the default routes. None leaves the mesh."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from playbooks.deploy.node_configs import NodeConfigs


class RouteCheck(NamedTuple):
    node: str
    source: str
    destination: str
    subject: str


def route_checks(configs: NodeConfigs) -> list[RouteCheck]:
    return list(dict.fromkeys([*_default_routes(configs), *_client_subnets(configs)]))


def _default_routes(configs: NodeConfigs) -> Iterator[RouteCheck]:
    """An uplink's own address is outside the mesh, so only a default route leads to it."""
    for node, (gateway, _, _) in configs.static_routes.gateway_paths.items():
        uplink = configs.ports[gateway].uplink if gateway in configs.ports else None
        if node != gateway and node in configs.nodes and uplink and uplink.address:
            yield RouteCheck(node, configs.address(node), uplink.address, f"its default route to {gateway}")


def _client_subnets(configs: NodeConfigs) -> Iterator[RouteCheck]:
    """Try each subnet from its gateway, from the far ends of its flows, and from one other subnet."""
    ports, routing = configs.ports, configs.static_routes
    inner = {name: port.clients.address for name, port in ports.items() if port.clients}
    pairs = [(paths.gateway, node) for node, paths in routing.gateway_paths.items()]
    pairs += [(flow.source, flow.target) for flow in configs.plan.flows]
    pairs += pairwise(inner)
    for a, b in pairs:
        if a in ports and b in ports and (a in inner or b in inner) and routing.reaches(a, b):
            near, far = (f"the clients of {end}" if end in inner else end for end in (a, b))
            source, destination = (inner.get(end) or configs.address(end) for end in (a, b))
            yield RouteCheck(a, source, destination, f"the route from {near} to {far}")
