"""`status` and `restore` for nodes on which a deploy has changed only the channels."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from inventories.base.errors import InputError, TestbedError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.channels_only.access import OwnersMeshAccess
from playbooks.channels_only.node import RetunedNode, air_address, channel_of
from playbooks.channels_only.peering import Peers, radio_links, read_peers, unpeered
from playbooks.channels_only.wanted import before_deploy, planned_states
from playbooks.deploy.access import Failures
from playbooks.errors import LockedError, NodesError
from playbooks.features.persist import feature as persist
from playbooks.node.services.boot_service import SCRIPT_FILE
from playbooks.open_mesh import connect
from playbooks.operations.figures.gauges import Gauges
from playbooks.operations.figures.links import LinkGauges
from playbooks.operations.figures.node_counters import read_windows
from playbooks.operations.status import Judgement, NodeStatus, Status
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.steps import Changes, Script, Step, describe

_SET_ASIDE = Step(
    Script(f"[ ! -e {SCRIPT_FILE} ] || {{ mv {SCRIPT_FILE} {SCRIPT_FILE}.off && sync; }}"),
    Script(f"[ ! -e {SCRIPT_FILE}.off ] || {{ mv {SCRIPT_FILE}.off {SCRIPT_FILE} && sync; }}"),
    bookkeeping=True,
)
"""A node must not boot into the plan's channels once the others have left them."""


def channel_status(inventory: Inventory, options: DeployOptions) -> Status:
    with connect(inventory, replace(options, channels_only=True), lock=False) as access:
        assert isinstance(access, OwnersMeshAccess)
        nodes = access.retuned
        on_each(nodes, lambda name: nodes[name].read_joins())
        judgement = judge_channels(inventory, nodes, access.failures, read_peers(nodes))
        return judgement.with_figures(read_windows(inventory, nodes))


def judge_channels(
    inventory: Inventory, nodes: Mapping[str, RetunedNode], failures: Failures, peers: Peers | None = None
) -> Judgement:
    """Without `peers`, nothing is said of links that have not peered."""
    texts = Counter(node.state.plan for node in nodes.values() if node.record and node.state.plan)
    text = max(texts, key=texts.__getitem__, default=None)
    stored = json.loads(text or "{}")
    plan = Plan.model_validate(stored) if text else None
    links = radio_links(inventory, plan) if plan else []
    read = [link for link in links if nodes.keys() >= {*link[:2]}]
    silent = unpeered(read, plan, nodes, peers) if plan and peers is not None else []

    def status(name: str) -> NodeStatus:
        is_left_out = plan is not None and name not in plan.radios.keys() - plan.failed
        if (node := nodes.get(name)) is None:
            cause = failures[name].cause
            return NodeStatus(name, "left out" if is_left_out else "unreachable", None, {}, [], cause)
        channels = {radio: channel_of(found.state) for radio, found in node.listed.items()}
        found = NodeStatus(
            name, "left out" if is_left_out else "not deployed", None, channels, [], node.lock_holder
        )
        if plan is None or is_left_out:
            return replace(found, boots_into="another plan" if persist.has_plan(node) else None)
        wanted = replace(node.state, radios=planned_states(inventory, plan, node), plan=text)
        drift = describe({name: node.steps_to(wanted)})[name]
        gone = [r for r, channel in plan.radios[name].items() if channel and not channels.get(r)]
        missing = [f"{a if b == name else b} on channel {c}" for a, b, c in silent if name in (a, b)]
        remarks = [
            node.lock_holder,
            None if node.record else "it holds no plan: was it rebooted?",
            f"{', '.join(gone)} is in no mesh" if gone else None,
            f"it has not peered with {', '.join(missing)}" if missing and not drift else None,
        ]
        found = replace(found, state="drifted" if drift else "deployed", drift=drift)
        if persist.has_plan(node):
            found = replace(
                found, boots_into="this plan" if persist.boots_into(node, wanted) else "another plan"
            )
        return replace(found, remark=next(filter(None, remarks), None))

    found = Status(plan, [status(name) for name in inventory.nodes], tuple(stored.get("features", ())))
    # The daemon chooses the paths, so the plan puts no load on any link.
    planned_mbps = dict.fromkeys(way for a, b, c in links for way in ((a, b, c), (b, a, c)))
    return Judgement(found, Gauges(LinkGauges(nodes, planned_mbps, lambda _, radio: air_address(radio)[1])))


def restore_channels(inventory: Inventory, options: DeployOptions) -> Changes:
    """Take all nodes back to their owner's channels at once, or none of them."""
    with connect(inventory, replace(options, channels_only=True), lock=True) as access:
        assert isinstance(access, OwnersMeshAccess)
        nodes, failures = access.retuned, access.failures
        if locked := [error for error in failures.values() if isinstance(error, LockedError)]:
            raise NodesError(locked)
        if failures and access.is_in_band and not options.allow_management_radio:
            raise InputError(
                f"{NodesError(failures.values())}\nA node that is still on the plan's channels would be cut "
                "off, so nothing was changed. If these have rebooted into their old channels, or are gone "
                "for good, pass --allow-management-radio."
            )
        on_each(nodes, lambda name: nodes[name].read_joins())
        restored = describe(access.retune({name: before_deploy(node) for name, node in nodes.items()}))
        stored = [name for name, node in nodes.items() if persist.has_plan(node) and not node.state.record]
        on_each(stored, lambda name: nodes[name].stage(_SET_ASIDE))
        access.confirm()
        forgotten, unforgotten = try_each(stored, lambda name: persist.forget(nodes[name]))
        restored = {name: steps + forgotten.get(name, []) for name, steps in restored.items()}
        if failures := failures | unforgotten:
            others = f"\nRestored: {', '.join(restored)}." if restored else ""
            raise TestbedError(f"{NodesError(failures.values())}{others}")
    return restored
