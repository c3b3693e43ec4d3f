"""What radar has done to a node's radios. None of it is drift: the node does as its plan says."""

import math
from collections.abc import Iterator

from inventories.model.phy import channel_at
from playbooks.node.connected import ConnectedNode


def radar_hits(node: ConnectedNode) -> list[str]:
    """Return a sentence for each radio that radar has driven from its planned channel."""
    return list(_hits(node))


def radar_remarks(node: ConnectedNode) -> list[str]:
    """Return the hits, and a sentence for each radio that is still listening or has failed to join."""
    remarks = radar_hits(node)
    for name, radio in node.listed.items():
        if radio.radar and radio.radar.phase == "joining":
            remarks.append(f"{name} is joining channel {radio.radar.channel}, after any listening for radar")
        elif radio.radar and radio.radar.phase == "failed":
            remarks.append(f"{name} is not on its radar channel: {radio.radar.failure}")
    return remarks


def _hits(node: ConnectedNode) -> Iterator[str]:
    for name, radio in node.listed.items():
        status, planned = radio.radar, radio.state.bss
        if status is None or planned is None or not (status.is_on_fallback or status.phase == "silent"):
            continue
        channel, minutes = channel_at(planned.mhz), math.ceil(status.barred_s / 60)
        if status.phase == "silent":
            yield f"{name} is silent, as radar bars both channel {channel} and its fallback for {minutes} min"
            continue
        cause = "met radar" if status.saw_radar else "followed its peers from radar"
        outlook = f"in {minutes} min, a deploy" if minutes else "a deploy"
        yield f"{name} {cause} on channel {channel}, and uses {status.channel}; {outlook} takes it back"
