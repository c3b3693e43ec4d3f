"""Links and detours in words, the same on the page and in the text of `status`."""

from inventories.model.cable import CABLE, medium_name
from playbooks.operations.figures.links import LinkUse
from playbooks.operations.status import Detour

LINK_HEADINGS = ("link", "channel", "used Mbit/s", "planned", "signal dBm", "airtime %", "channel busy %")


def figure_text(value: float | None, decimals: int) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"


def link_cells(link: LinkUse) -> list[str]:
    """Return a row under `LINK_HEADINGS`."""
    return [
        f"{link.source} -> {link.target}",
        "cable" if link.channel == CABLE else str(link.channel),
        figure_text(link.used_mbps, 2),
        figure_text(link.planned_mbps, 2),
        figure_text(link.signal_dbm, 0),
        figure_text(link.airtime_percent, 1),
        figure_text(link.busy_percent, 1),
    ]


def detour_text(detour: Detour) -> str:
    if detour.channel is None:
        return f"the uplink of {detour.source}"
    return f"the link from {detour.source} to {detour.target} on {medium_name(detour.channel)}"
