"""A plan: each radio's channel, and each flow's paths and rates."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from inventories.base.atomic_write import save_text
from inventories.base.encodings import read_text
from inventories.base.errors import InputError
from inventories.base.validation_errors import ValidationIssuesError, issues_in
from inventories.base.yaml_json import parse_json
from inventories.model.inventory import Inventory

Mbps = Annotated[float, Field(ge=0)]


class PlanPart(BaseModel):
    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, populate_by_name=True, use_attribute_docstrings=True
    )


class PlannedPath(PlanPart):
    nodes: tuple[str, ...]
    channels: tuple[int, ...]
    mbps: Mbps

    @property
    def hops(self) -> list[tuple[str, str, int]]:
        """Each hop's sender, receiver and channel."""
        return list(zip(self.nodes, self.nodes[1:], self.channels, strict=False))


class PlannedFlow(PlanPart):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    paths: tuple[PlannedPath, ...] = ()
    backup: PlannedPath | None = None
    """An idle path that shares no relay with `paths`, on radios that the plan tunes."""
    reason: str | None = None
    """Why the flow has no paths."""

    @property
    def mbps(self) -> float:
        return sum(path.mbps for path in self.paths)


class Plan(PlanPart):
    """Each radio's channel, and each flow's paths and rates."""

    format: Literal[1] = 1
    algorithm: str = "custom"
    goodput_mbps: Mbps
    bound_mbps: Mbps | None = None
    """No plan under the same constraints carries more."""
    demand_scale: Mbps = 1
    """The factor by which every demand was scaled."""
    radios: dict[str, dict[str, int | None]]
    widths_mhz: dict[str, int] = Field({}, exclude_if=lambda widths: not widths)
    """The width chosen for each band that offered several."""
    flows: tuple[PlannedFlow, ...] = ()
    failed: tuple[str, ...] = ()
    """The nodes that the plan does without."""
    left_out: tuple[str, ...] = ()
    """The working nodes that the tuned radios do not join to the largest part of the mesh."""
    notes: tuple[str, ...] = ()
    """What limits the result, and what its guarantees cost, in sentences."""
    positions: dict[str, tuple[float, float]] = {}
    """Where the nodes stand, in metres, for drawing."""

    @property
    def gap(self) -> float | None:
        """The share of the bound that the plan falls short of: 0 for a proven optimum."""
        if self.bound_mbps is None:
            return None
        return max(0.0, 1 - self.goodput_mbps / self.bound_mbps) if self.bound_mbps else 0.0

    def radio_on(self, node: str, channel: int) -> str:
        """Return the radio through which a node uses a channel."""
        return next(radio for radio, assigned in self.radios[node].items() if assigned == channel)

    def link_loads_mbps(self) -> dict[tuple[str, str], dict[int, float]]:
        """Return the load of both directions on each channel of each link that a path crosses."""
        loads: dict[tuple[str, str], dict[int, float]] = {}
        for path in (path for flow in self.flows for path in flow.paths):
            for sender, receiver, channel in path.hops:
                on_link = loads.setdefault((min(sender, receiver), max(sender, receiver)), {})
                on_link[channel] = on_link.get(channel, 0) + path.mbps
        return loads

    def document(self) -> dict[str, Any]:
        """Return the plan as its JSON file holds it."""
        fields = self.model_dump(mode="json", by_alias=True)
        for flow in fields["flows"]:
            for key in ("backup", "reason"):
                if flow[key] is None:
                    del flow[key]
        if self.gap is not None:
            fields["gap"] = round(self.gap, 6)
        optional = ("bound_mbps", "failed", "left_out", "notes", "positions")
        return {key: value for key, value in fields.items() if key not in optional or value or value == 0}

    def save(self, path: str | Path) -> None:
        """Write the plan as JSON."""
        save_text(Path(path), json.dumps(self.document(), indent=2) + "\n")

    def netjson(self) -> dict[str, Any]:
        """Return the plan as a NetJSON NetworkGraph."""
        from planner.export.netjson import network_graph

        return network_graph(self)

    def svg(self, inventory: Inventory | None = None) -> str:
        """Draw the mesh. With the inventory, its idle links are drawn too."""
        from planner.export.svg import plan_svg

        return plan_svg(self, inventory)

    def _repr_svg_(self) -> str:
        return self.svg()


def load_plan(source: str | Path | Plan) -> Plan:
    """Read a plan from a JSON file."""
    if isinstance(source, Plan):
        return source
    document = parse_json(read_text(Path(source)), str(source))
    if not isinstance(document, dict):
        raise InputError(f"{source}: not a plan: it must be a JSON object with radios and flows.")
    if str(version := document.pop("format", 1)) not in ("1", "1.0"):
        raise InputError(f"{source}: the plan has format {version!r}; this version reads format 1.")
    try:
        return Plan.model_validate(document)
    except ValidationError as error:
        raise ValidationIssuesError(issues_in(error)).in_file(str(source)) from error
