"""A snapshot as one HTML page, which needs no other file."""

import base64
import hashlib
from pathlib import Path

import jinja2

from inventories.model.cable import medium_name
from inventories.model.inventory import Inventory
from playbooks.members.membership import departure_text
from testbed.monitoring import wording
from testbed.monitoring.flows import flows_of
from testbed.monitoring.mesh_map import MapMaker, node_states
from testbed.monitoring.snapshot import Snapshot

_SCRIPT = Path(__file__).with_name("refresh.js").read_text()
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; "
    f"script-src 'sha256-{_SCRIPT_HASH}'"
)
_LONGEST_REFRESH_S = 5


class MonitorPage:
    def __init__(self, inventory: Inventory) -> None:
        self._inventory, self._maps = inventory, MapMaker(inventory)
        self._template = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
            undefined=jinja2.StrictUndefined,
        ).get_template("page.html")

    def render(self, snapshot: Snapshot) -> str:
        status = snapshot.status
        return self._template.render(
            name=self._inventory.name,
            snapshot=snapshot,
            status=status,
            states=node_states(self._inventory, snapshot),
            nodes={node.node: node for node in status.nodes},
            oldest_s=max(
                (age for name, age in snapshot.ages_s.items() if snapshot.is_up[name]), default=None
            ),
            refresh_s=max(1, round(min(_LONGEST_REFRESH_S, snapshot.interval_s))),
            map=self._maps.draw(snapshot),
            flows=flows_of(snapshot),
            departures=[departure_text(*departed) for departed in status.departed.items()],
            script=_SCRIPT,
            wording=wording,
            medium_name=medium_name,
            duration=_duration,
        )


def _duration(seconds: float) -> str:
    for unit, length_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length_s:
            return f"{seconds / length_s:.0f} {unit}"
    return f"{seconds:.0f} s"
