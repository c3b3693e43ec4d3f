"""The pings between the nodes' own addresses, which people's traffic uses. Links and paths have others."""

from collections.abc import Iterator

from playbooks.deploy.node_configs import NodeConfigs
from playbooks.routing.verify_wired import RouteCheck


def node_checks(configs: NodeConfigs) -> Iterator[RouteCheck]:
    """Try the ends of each flow, and each node against its gateway or the first node that it can reach."""
    if configs.has_own_links:
        return
    routes, nodes = configs.static_routes, configs.nodes
    pairs = [(flow.source, flow.target) for flow in configs.plan.flows]
    for name in nodes:
        if name in routes.gateway_paths:
            pairs.append((name, routes.gateway_paths[name].gateway))
        pairs.append((name, next((far for far in nodes if far == name or routes.reaches(name, far)), name)))
    for a, b in dict.fromkeys(pairs):
        if a in nodes and b in nodes and routes.reaches(a, b):
            yield RouteCheck(a, configs.address(a), configs.address(b), f"its route to {b}")


def without_gateway(configs: NodeConfigs) -> list[str]:
    """Return the nodes from which no link leads to a gateway, in a mesh that has some."""
    if configs.has_own_links or not configs.inventory.gateways:
        return []
    return [name for name in configs.nodes if name not in configs.static_routes.gateway_paths]
