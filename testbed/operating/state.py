"""What the loop remembers from round to round, and what it has decided in each."""

import hashlib
import json
from datetime import UTC, datetime
from typing import Any, Literal, Self

from pydantic import Field

from measurements.store.stored_model import StoredModel
from planner.plan import Plan
from testbed.operating.corrections import Corrections
from testbed.operating.faults import Faults
from testbed.operating.promises import RememberedFlow
from testbed.operating.traffic import FlowTraffic, Traffic

Action = Literal["keep", "wait", "deploy", "revert", "skip", "fail"]
Cause = Literal[
    "traffic",
    "dead node",
    "node back",
    "drift",
    "no plan",
    "forced",
    "dead link",
    "fading link",
    "dead uplink",
    "link back",
    "inventory",
    "radar",
    "gateway",
]

_PAUSE_ROUNDS, _BAN_ROUNDS, _MAX_DOUBLINGS = 2, 12, 6
_OUTAGE_S = {"channels": 10.0, "routes": 2.0}
"""What a change is taken to cost until one of its kind has been timed."""


class Decision(StoredModel):
    """One round of `operate`. docs/operating.md describes the fields."""

    round: int = Field(alias="round")
    time: datetime = Field(default_factory=lambda: datetime.now(UTC).replace(microsecond=0), alias="time")
    action: Action = Field(alias="action")
    reason: str = Field(alias="reason")
    cause: Cause | None = Field(None, alias="cause")
    dry_run: bool = Field(False, alias="dry_run")
    emulated: bool = Field(False, alias="emulated")
    dead: tuple[str, ...] = Field((), alias="dead")
    demand_mbps: float | None = Field(None, alias="demand_mbps")
    delivered_mbps: float | None = Field(None, alias="delivered_mbps")
    forecast_mbps: float | None = Field(None, alias="forecast_mbps")
    verified_mbps: float | None = Field(None, alias="verified_mbps")
    retuned_radios: int | None = Field(None, alias="retuned_radios")
    change_s: float | None = Field(None, alias="change_s")
    avoided: tuple[str, ...] = Field((), alias="avoided")
    short_hops: tuple[dict[str, Any], ...] = Field((), alias="short_hops")

    @property
    def shown_action(self) -> str:
        return "would deploy" if self.dry_run and self.action == "deploy" else self.action


class Ban(StoredModel):
    reverts: int = Field(alias="reverts")
    until_round: int = Field(alias="until_round")


class LoopState(StoredModel):
    format: Literal[1] = Field(1, alias="format")
    mesh: str = Field(alias="mesh")
    last: Decision | None = Field(None, alias="last")
    plan_digest: str | None = Field(None, alias="plan_digest")
    """That of the plan under which `history` was measured."""
    features: tuple[str, ...] = Field((), alias="features")
    history: tuple[tuple[FlowTraffic, ...], ...] = Field((), alias="history")
    """The latest measurements, oldest first."""
    answered: dict[str, int] = Field({}, alias="answered")
    """For each node that the plan does without, the rounds in a row in which it has answered."""
    trial: str | None = Field(None, alias="trial")
    """The digest of a plan that is being deployed."""
    bans: dict[str, Ban] = Field({}, alias="bans")
    reverts_in_a_row: int = Field(0, alias="reverts_in_a_row")
    paused_until_round: int = Field(0, alias="paused_until_round")
    outage_s: dict[str, float] = Field(_OUTAGE_S, alias="outage_s")
    corrections: Corrections = Field(Corrections(), alias="corrections")
    faults: Faults = Field(Faults(), alias="faults")
    answering_routers: tuple[str, ...] = Field((), alias="answering_routers")
    home_gateways: dict[str, str] = Field({}, alias="home_gateways")
    """Each node's gateway under the last plan that the loop did not make."""
    promises: tuple[FlowTraffic, ...] = Field((), alias="promises")
    recent_flows: tuple[RememberedFlow, ...] = Field((), alias="recent_flows")
    listed_flows: tuple[FlowTraffic, ...] | None = Field(None, alias="listed_flows")
    """The inventory's flows when the plan was made."""

    @property
    def round(self) -> int:
        """The number of the round in progress."""
        return self.last.round + 1 if self.last else 1

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def under(self, plan: Plan) -> Self:
        """Forget what was measured under another plan."""
        return self if digest(plan) == self.plan_digest else self.but(plan_digest=digest(plan), history=())

    def with_measurement(self, traffic: Traffic, most: int) -> Self:
        return self.but(history=(*self.history, tuple(traffic))[-most:])

    def barred_until_round(self, key: str, *, is_urgent: bool = False) -> int | None:
        """Return the first round in which a plan may be tried again, if that is still to come."""
        ban = self.bans.get(key)
        until = max(ban.until_round if ban else 0, 0 if is_urgent else self.paused_until_round)
        return until if until > self.round else None

    def after_revert(self, key: str, *, is_urgent: bool = False) -> Self:
        """Bar the plan for long, and any other for a short while. Both times double with each revert."""
        reverts = self.bans[key].reverts if key in self.bans else 0
        rounds = (1 if is_urgent else _BAN_ROUNDS) << min(reverts, _MAX_DOUBLINGS)
        longest = _BAN_ROUNDS << _MAX_DOUBLINGS
        bans = {key: ban for key, ban in self.bans.items() if ban.until_round + longest > self.round}
        return self.but(
            bans=bans | {key: Ban(reverts=reverts + 1, until_round=self.round + 1 + rounds)},
            paused_until_round=self.round + 1 + (_PAUSE_ROUNDS << min(self.reverts_in_a_row, _MAX_DOUBLINGS)),
            reverts_in_a_row=self.reverts_in_a_row + 1,
        )


def digest(plan: Plan) -> str:
    """Return a hash of what the nodes hold of a plan."""
    document = plan.document()
    return _hash([document.get(key) for key in ("radios", "widths_mhz", "flows", "default_paths", "failed")])


def ban_key(plan: Plan, *, retunes: bool) -> str:
    """Return what stands for a plan and its like: its channels if they are new, else also its paths.

    Rates are left out, as they differ with every measurement.
    """
    paths = sorted({(path.nodes, path.channels) for flow in plan.flows for path in flow.paths})
    return _hash([plan.radios, plan.widths_mhz, sorted(plan.failed), None if retunes else paths])


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
