"""The plan as the nodes hold it, in plan.json. It is a released format."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from planner.plan import Plan
from playbooks.node.connected import ConnectedNode

_KEPT_ON_NODES = {
    "widths_mhz",
    "format",
    "algorithm",
    "goodput_mbps",
    "demand_scale",
    "radios",
    "flows",
    "default_paths",
    "failed",
    "critical_nodes",
}


def plan_text(plan: Plan, fields: Mapping[str, Any], fingerprint: str | None, features: Sequence[str]) -> str:
    """`fields` are added to those that every deploy stores."""
    stored = plan.model_dump(mode="json", by_alias=True, include=_KEPT_ON_NODES) | dict(fields)
    stored["fingerprint"] = fingerprint
    if features:
        stored["features"] = features
    return json.dumps(stored)


def read_plan(text: str) -> Plan:
    return Plan.model_validate(json.loads(text))


def read_fingerprint(text: str) -> str | None:
    """Return the hash of what the plan was made from, if the deploy gave one."""
    fingerprint: str | None = json.loads(text).get("fingerprint")
    return fingerprint


def plan_on(nodes: Iterable[ConnectedNode]) -> Plan | None:
    """Return the plan that most nodes hold. One that was down during the last deploy holds an older one."""
    return read_plan(text) if (text := _most_common_text(nodes)) else None


def feature_names_on(nodes: Iterable[ConnectedNode]) -> list[str]:
    """Return the features with which that plan was deployed. This version may not know them all."""
    return list(json.loads(_most_common_text(nodes) or "{}").get("features", ()))


def _most_common_text(nodes: Iterable[ConnectedNode]) -> str | None:
    texts = Counter(node.state.plan for node in nodes if node.state.plan)
    return texts.most_common(1)[0][0] if texts else None
