"""Short views of what an import made."""

from pathlib import Path

from inventories.model.topology import topology

INPUTS = Path(__file__).parents[1] / "data/inputs"


def links(imported):
    radios_only = imported.inventory.model_copy(update={"cables": ()})
    return {"-".join(sorted(link)) for link in topology(radios_only).links}


def deliveries(imported):
    return {f"{q.source}>{q.target}": q.delivery for q in imported.inventory.link_quality}


def reasons(imported):
    return {entry.name: entry.reason for entry in imported.dropped}
