"""The sentences in which a plan says what its guarantees cost."""

from planner.model.headroom import HEADROOM
from planner.plan import Plan

UNPROVED = "The search ended before it proved the optimum; this is the best plan it found."


def cost(what: str, without_mbps: float, with_mbps: float) -> str:
    if without_mbps - with_mbps < 0.005:
        return f"{what} nothing."
    return (
        f"{what} {without_mbps - with_mbps:.2f} Mbit/s: "
        f"the best plan found without carries {without_mbps:.2f}."
    )


def headroom(without_mbps: float, with_mbps: float) -> str:
    return (
        f"Where senders share a channel, {HEADROOM:.0%} of its airtime is left for their collisions. "
        f"That holds back {without_mbps - with_mbps:.2f} Mbit/s."
    )


def retuning(old: Plan, new: Plan, fresh_mbps: float) -> str:
    changed = [
        channel != old.radios.get(node, {}).get(radio)
        for node, radios in new.radios.items()
        if node not in new.failed
        for radio, channel in radios.items()
    ]
    return f"Radios retuned: {sum(changed)} of {len(changed)}. A fresh plan carries {fresh_mbps:.2f} Mbit/s."


def missing_backups(plan: Plan) -> list[str]:
    lacking = [f"{flow.source} -> {flow.target}" for flow in plan.flows if flow.paths and not flow.backup]
    return [f"No node-disjoint backup was found for: {', '.join(lacking)}."] if lacking else []
