"""Each node's channels, what changes, and what that gains, as the `plan` command prints them."""

from collections.abc import Mapping

from inventories.base.errors import counted
from planner.plan import ChannelsToday, Plan

_CLEAR_GAIN = 1.1


def channel_table(plan: Plan) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Return the headings and a row for each node. Those that must change come first."""
    if (today := plan.today) is None:
        return ("Node", "Channels"), [(node, _channels(radios)) for node, radios in plan.radios.items()]
    return ("Node", "Channels", "Changes"), [
        (node, _channels(plan.radios[node]), _changes(plan, today, node))
        for node in sorted(plan.radios, key=lambda node: node not in today.changed)
    ]


def outlook_sentences(plan: Plan) -> list[str]:
    sentences = _against_today(plan, plan.today) if plan.today else []
    if plan.next_gateways:
        first, *others = plan.next_gateways
        text = f"One more gateway would help most at {first.node}: an estimated {first.gain - 1:.0%} more."
        runners_up = ", ".join(f"{place.node} ({place.gain - 1:.0%})" for place in others)
        sentences.append(f"{text} Next: {runners_up}." if others else text)
    return sentences


def _channels(radios: Mapping[str, int | None]) -> str:
    return ", ".join(f"{radio} {channel or 'off'}" for radio, channel in radios.items()) or "no radio"


def _changes(plan: Plan, today: ChannelsToday, node: str) -> str:
    before, after = today.radios.get(node, {}), plan.radios[node]
    if before and not any(before.values()):
        return "not known"
    return ", ".join(f"{before[r]} -> {after.get(r) or 'off'}" for r in today.changed.get(node, ()))


def _against_today(plan: Plan, today: ChannelsToday) -> list[str]:
    radios = sum(map(len, today.changed.values()))
    nodes = f"{len(today.changed)} of {counted(len(plan.radios), 'node')}"
    sentences = [
        f"To change: {counted(radios, 'radio')} on {nodes}." if radios else "No radio leaves today's channel."
    ]
    if today.goodput_mbps is not None and today.planned_mbps is not None:
        traffic = "At fair rates" if plan.flows else "If every node downloads"
        gain = "" if today.gain is None else f": a gain of {today.gain:.2f}x"
        sentences.append(
            f"{traffic}, today's channels carry an estimated {today.goodput_mbps:.2f} Mbit/s under a routing "
            f"daemon, and the plan {today.planned_mbps:.2f}{gain}."
        )
    if radios and today.gain is not None and today.gain < _CLEAR_GAIN:
        sentences.append("The estimates are too rough to be sure of any gain from this change.")
    if today.assumed:
        sentences.append(
            f"For {counted(len(today.assumed), 'node')} with no channel_today, such as {today.assumed[0]}, "
            "that assumes the commonest channels."
        )
    return sentences
