"""A plan as a NetJSON NetworkGraph, for mesh viewers."""

from typing import Any

from inventories.model.cable import CABLE
from planner.export.plan_view import PlanView


def network_graph(plan: PlanView) -> dict[str, Any]:
    """Return every node with its radios, and every busy link with its load on each channel."""
    nodes = []
    for name, radios in plan.radios.items():
        properties: dict[str, Any] = {"radios": radios}
        if name in plan.positions:
            properties["x"], properties["y"] = plan.positions[name]
        if name in plan.default_paths:
            gateway = plan.default_paths[name].nodes[-1]
            properties |= {"gateway": gateway == name, "default_gateway": gateway}
        nodes.append({"id": name, "label": name, "properties": properties})
    links = [
        {
            "source": a,
            "target": b,
            "cost": 1,
            "properties": {
                "type": "ethernet" if CABLE in loads else "wireless",
                "channels": sorted(loads.keys() - {CABLE}),
                "mbps": [round(loads[channel], 6) for channel in sorted(loads)],
            },
        }
        for (a, b), loads in plan.link_loads_mbps().items()
    ]
    return {
        "type": "NetworkGraph",
        "protocol": "static",
        "version": None,
        "metric": None,
        "label": f"{plan.algorithm} plan, {plan.goodput_mbps:.2f} Mbit/s",
        "nodes": nodes,
        "links": links,
    }
