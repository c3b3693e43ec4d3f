"""Reading a whole plan that an algorithm returns. Its channels and paths count; its rates do not."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from inventories.base.errors import InputError
from inventories.base.validation_errors import ValidationIssuesError, issues_in
from planner import plan_format
from planner.algorithms.custom.assignment import ChannelAssignment
from planner.model.network import Network
from planner.model.radio_assignment import map_to_radios
from planner.model.solution import FlowPath, routes_of
from planner.plan import Plan
from planner.validate import require_fits


def is_whole_plan(network: Network, result: Mapping[Any, Any]) -> bool:
    if "radios" not in result or not isinstance(radios := result["radios"], Mapping):
        return False
    return "radios" not in network.inventory.nodes or not radios.keys().isdisjoint(network.inventory.nodes)


def read_routes(
    network: Network, document: Mapping[str, Any], assignment: ChannelAssignment, *, single_path: bool
) -> list[FlowPath]:
    plan = _completed(network, document, assignment)
    for flow in plan.flows:
        name = f"flow {flow.source} -> {flow.target}"
        for node in (node for path in flow.paths for node in path.nodes if node in network.failed):
            raise InputError(f"{name}: its path leads through {node}, which has failed.")
        if single_path and len(flow.paths) > 1:
            raise InputError(f"{name} has {len(flow.paths)} paths, but here each flow may have only one.")
    require_fits(network.inventory, plan)
    return routes_of(network, plan.flows)


def _completed(network: Network, document: Mapping[str, Any], assignment: ChannelAssignment) -> Plan:
    """Fill in what a plan file must have, and an algorithm need not say."""
    flows, wanted = document["flows"], network.inventory.flows
    if not _is_list_of_mappings(flows) or not all(_is_list_of_mappings(f.get("paths", ())) for f in flows):
        raise InputError('"flows" is a list like [{"paths": [{"nodes": ["a", "b"], "channels": [1]}]}].')
    if len(flows) != len(wanted):
        raise InputError(f"the plan lists {len(flows)} flows, but it must list all {len(wanted)}, in order.")
    radios = {}
    for name, fitted in network.inventory.nodes.items():
        node = network.index[name]
        radio_of = map_to_radios(network, node, assignment.assigned[node])
        radios[name] = {fitted.radios[radio].name: network.channels[c] for c, radio in radio_of.items()}
    listed = [
        {
            **({} if "source" in flow else {"from": asked.source}),
            **({} if "target" in flow else {"to": asked.target}),
            **{key: value for key, value in flow.items() if key != "backup"},
            "paths": [{**path, "mbps": 0} for path in flow.get("paths", ())],
        }
        for asked, flow in zip(wanted, flows, strict=True)
    ]
    completed = {"goodput_mbps": 0, "radios": radios, "flows": listed}
    for sentence in plan_format.unknown_keys(completed):
        raise InputError(sentence.replace(", which is ignored", ""))
    try:
        return Plan.model_validate(completed)
    except ValidationError as error:
        raise InputError(str(ValidationIssuesError(issues_in(error)))) from None


def _is_list_of_mappings(value: object) -> bool:
    return isinstance(value, Sequence) and all(isinstance(entry, Mapping) for entry in value)
