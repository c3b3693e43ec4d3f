"""A plan: each radio's channel, and each flow's paths and rates."""

import json
import logging
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from inventories.base.atomic_write import save_text
from inventories.base.encodings import read_text
from inventories.base.errors import InputError
from inventories.base.validation_errors import SHOWN, ValidationIssuesError, issues_in
from inventories.base.yaml_json import parse_json
from inventories.model.cable import CABLE, CABLE_END
from inventories.model.inventory import Inventory
from planner import plan_format
from planner.export.netjson import network_graph

log = logging.getLogger("testbed.plan")

Mbps = Annotated[float, Field(ge=0)]


class PlanPart(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, populate_by_name=True)


class PlannedPath(PlanPart):
    nodes: tuple[str, ...]
    channels: tuple[int, ...]
    """One for each hop. A hop over a cable has 0."""
    mbps: Mbps

    @property
    def hops(self) -> list[tuple[str, str, int]]:
        """Each hop's sender, receiver and channel."""
        return list(zip(self.nodes, self.nodes[1:], self.channels, strict=False))

    @property
    def radio_hops(self) -> list[tuple[str, str, int]]:
        """The hops that take airtime: all but those over cables."""
        return [hop for hop in self.hops if hop[2] != CABLE]

    def reversed(self) -> "PlannedPath":
        """Return the same hops in the other direction, as replies take them."""
        return PlannedPath(nodes=self.nodes[::-1], channels=self.channels[::-1], mbps=self.mbps)

    def _document(self) -> dict[str, Any]:
        return {"nodes": list(self.nodes), "channels": list(self.channels), "mbps": self.mbps}


class PlannedFlow(PlanPart):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    protocol: Literal["udp", "tcp"] | None = Field(None, exclude_if=lambda protocol: protocol is None)
    """`tcp` if the rates leave airtime for acknowledgements, which take each path backwards."""
    paths: tuple[PlannedPath, ...] = ()
    """Where an end is `internet`, they start or end at the gateway chosen."""
    backup: PlannedPath | None = None
    """An idle path that shares no relay with `paths`, on channels that the plan assigns."""
    reason: str | None = None
    """Why the flow has no paths."""

    @property
    def mbps(self) -> float:
        return sum(path.mbps for path in self.paths)

    def _document(self) -> dict[str, Any]:
        fields = {
            "from": self.source,
            "to": self.target,
            "protocol": self.protocol,
            "paths": [path._document() for path in self.paths],
            "backup": self.backup and self.backup._document(),
            "reason": self.reason,
        }
        return {key: value for key, value in fields.items() if value is not None}


class ChannelsToday(PlanPart):
    """The channels that the radios are on before a plan, and what the plan gains over them."""

    radios: dict[str, dict[str, int | None]]
    changed: dict[str, tuple[str, ...]] = {}
    """For each node that must change, the radios that leave today's channel."""
    assumed: tuple[str, ...] = ()
    """The nodes whose channels are not known. They count as being on the commonest ones."""
    goodput_mbps: Mbps | None = None
    """An estimate under a routing daemon, at max-min fair rates. None without traffic."""
    planned_mbps: Mbps | None = None
    """What the plan carries at such rates."""
    gain: Mbps | None = None
    """The one over the other."""


class NextGateway(PlanPart):
    """A node at which one more uplink would help, by an estimate under a routing daemon."""

    node: str
    goodput_mbps: Mbps
    gain: Mbps
    """The factor over the same estimate without it."""


class Plan(PlanPart):
    """Each radio's channel, and each flow's paths and rates.

    Example:
        >>> import testbed
        >>> path = {"nodes": ["n1", "n2"], "channels": [6], "mbps": 2}
        >>> plan = testbed.Plan(
        ...     goodput_mbps=2,
        ...     radios={"n1": {"wlan0": 6}, "n2": {"wlan0": 6}},
        ...     flows=[{"from": "n1", "to": "n2", "paths": [path]}],
        ... )
        >>> plan.link_loads_mbps()
        {('n1', 'n2'): {6: 2.0}}
    """

    format: Literal[1] = 1
    algorithm: str = "custom"
    """Only a label: nothing is ever run by this name."""
    algorithm_sha256: str | None = Field(None, exclude_if=lambda sha256: sha256 is None)
    """The hash of the source of a user's algorithm."""
    parameters: dict[str, Any] = Field({}, exclude_if=lambda parameters: not parameters)
    """Those of the algorithm's own that were given."""
    routing: str | None = Field(None, exclude_if=lambda routing: routing is None)
    """What chose the paths: `shortest`, `multipath`, `best`, or the algorithm's `own`. None for a search."""
    goodput_mbps: Mbps
    bound_mbps: Mbps | None = None
    """No plan under the same constraints carries more."""
    demand_scale: Mbps = 1
    """The factor by which every demand was scaled."""
    radios: dict[str, dict[str, int | None]]
    widths_mhz: dict[str, int] = Field({}, exclude_if=lambda widths: not widths)
    """The width chosen for each band that offered several."""
    fallbacks: dict[int, int] = Field({}, exclude_if=lambda fallbacks: not fallbacks)
    """For each radar channel, the one to which its radios move after a hit. A deploy adds what is missing."""
    flows: tuple[PlannedFlow, ...] = ()
    default_paths: dict[str, PlannedPath] = Field({}, exclude_if=lambda paths: not paths)
    """For each node that reaches a gateway, the path to it. A gateway's own has one node. `mbps` is 0."""
    failed: tuple[str, ...] = ()
    """The nodes that the plan does without."""
    left_out: tuple[str, ...] = ()
    """The working nodes that are outside the largest connected component."""
    critical_nodes: tuple[str, ...] | None = Field(None, exclude_if=lambda nodes: nodes is None)
    """In a plan made to be survivable: the nodes whose failure still cuts others off. Otherwise None."""
    notes: tuple[str, ...] = ()
    """What limits the result, and what its guarantees cost, in sentences."""
    positions: dict[str, tuple[float, float]] = {}
    """Where the nodes stand, in metres, for drawing."""
    today: ChannelsToday | None = Field(None, exclude_if=lambda today: today is None)
    """Where the inventory gives today's channels."""
    next_gateways: tuple[NextGateway, ...] = Field((), exclude_if=lambda places: not places)
    """The best first. Only a plan with `today`, or of channels only, looks for them."""

    @property
    def gap(self) -> float | None:
        """The share of the bound that the plan falls short of: 0 for a proven optimum."""
        if self.bound_mbps is None:
            return None
        return max(0.0, 1 - self.goodput_mbps / self.bound_mbps) if self.bound_mbps else 0.0

    def radio_on(self, node: str, channel: int) -> str:
        """Return the radio through which a node uses a channel."""
        if channel == CABLE:
            return CABLE_END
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
        fields = {
            "format": self.format,
            "algorithm": self.algorithm,
            "algorithm_sha256": self.algorithm_sha256,
            "parameters": dict(self.parameters) or None,
            "routing": self.routing,
            "goodput_mbps": float(self.goodput_mbps),
            "bound_mbps": None if self.bound_mbps is None else float(self.bound_mbps),
            "demand_scale": float(self.demand_scale),
            "radios": {node: dict(radios) for node, radios in self.radios.items()},
            "widths_mhz": dict(self.widths_mhz) or None,
            "fallbacks": {str(channel): fallback for channel, fallback in self.fallbacks.items()} or None,
            "flows": [flow._document() for flow in self.flows],
            "default_paths": {node: path._document() for node, path in self.default_paths.items()} or None,
            "failed": list(self.failed) or None,
            "left_out": list(self.left_out) or None,
            "critical_nodes": None if self.critical_nodes is None else list(self.critical_nodes),
            "notes": list(self.notes) or None,
            "positions": {node: list(place) for node, place in self.positions.items()} or None,
            "today": self.today and self.today.model_dump(mode="json", exclude_none=True),
            "next_gateways": [place.model_dump() for place in self.next_gateways] or None,
            "gap": None if self.gap is None else round(self.gap, 6),
        }
        return {key: value for key, value in fields.items() if value is not None}

    def save(self, path: str | Path) -> None:
        """Write the plan as JSON."""
        save_text(Path(path), json.dumps(self.document(), indent=2) + "\n")

    def netjson(self) -> dict[str, Any]:
        """Return the plan as a NetJSON NetworkGraph."""
        return network_graph(self)

    def geojson(self, inventory: Inventory) -> dict[str, Any]:
        """Return the plan as a GeoJSON FeatureCollection. The inventory must have an `origin`."""
        from planner.export.geojson import feature_collection  # loads SciPy

        return feature_collection(self, inventory)

    def svg(self, inventory: Inventory | None = None) -> str:
        """Draw the mesh. With the inventory, its idle links are drawn too."""
        from planner.export.svg import plan_svg  # loads SciPy

        return plan_svg(self, inventory)

    def uci(self, inventory: Inventory) -> dict[str, str]:
        """Return, for each node, a script of UCI commands with which its owner sets the planned channels."""
        from planner.export.uci import uci_scripts

        if self.routing != "daemon":
            log.warning("These channels need the plan's routes, which no script sets. Use --channels-only.")
        return uci_scripts(self, inventory)

    def _repr_svg_(self) -> str:
        return self.svg()


def load_plan(source: str | Path | Plan) -> Plan:
    """Read a plan from a JSON file. Unknown keys, and figures that contradict its paths, get a warning.

    Example:
        >>> import testbed
        >>> testbed.plan("lab4", algorithm="identical").save("plan.json")
        >>> testbed.load_plan("plan.json").radios["n1"]
        {'wlan0': 1, 'wlan1': 6}
    """
    if isinstance(source, Plan):
        return source
    document = parse_json(read_text(Path(source)), str(source))
    if not isinstance(document, dict):
        raise InputError(f"{source}: not a plan: it must be a JSON object with radios and flows.")
    if str(version := document.pop("format", 1)) not in ("1", "1.0"):
        raise InputError(f"{source}: the plan has format {version!r}; this version reads format 1.")
    try:
        plan = Plan.model_validate(document)
    except ValidationError as error:
        raise ValidationIssuesError(issues_in(error)).in_file(str(source)) from error
    warnings = [*plan_format.unknown_keys(document), *plan_format.flows_without_paths(document)]
    for warning, fields in plan_format.corrections(plan.document()):
        warnings.insert(0 if fields else len(warnings), warning)
        plan = plan.model_copy(update=fields)
    for warning in warnings[:SHOWN]:
        log.warning("%s: %s", source, warning)
    if len(warnings) > SHOWN:
        log.warning("%s: there are %d warnings in all.", source, len(warnings))
    return plan
