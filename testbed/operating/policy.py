"""Whether a change is worth making, and whether it has made things worse. Figures in, verdicts out."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from pydantic import Field

from inventories.base.errors import counted
from measurements.store.settings import Settings
from testbed.operating.traffic import Ends, Traffic, by_ends, delivered_mbps, demand_mbps

_ALL = 0.995
"""This share of the demand counts as all of it."""
_RELIEF, _RELIEF_KEEPS = 1.5, 0.98
_TOLERANCE = 0.05
_LARGE_FLOW = 0.1


class LoopSettings(Settings):
    """The keywords of `testbed.operate`, which describes them."""

    rounds: int | None = Field(None, ge=1)
    interval_s: float = Field(300, ge=0, le=7 * 86_400)
    duration_s: int = Field(30, ge=1, le=3600)
    min_gain: float = Field(0.05, ge=0, le=10)
    patience: int = Field(2, ge=1, le=100)
    payback_s: float = Field(900, gt=0)
    dry_run: bool = False


class Outlook(NamedTuple):
    """The traffic of one measurement, and what the deployed plan and another would deliver of it."""

    traffic: Traffic
    deployed_mbps: Mapping[Ends, float]
    candidate_mbps: Mapping[Ends, float]

    @property
    def after_mbps(self) -> float:
        return sum(self.candidate_mbps.values())

    @property
    def before_mbps(self) -> float:
        """Forecast stands against forecast, or a mesh that falls short of the model would always gain."""
        forecast_mbps, all_mbps = sum(self.deployed_mbps.values()), _ALL * demand_mbps(self.traffic)
        if forecast_mbps < all_mbps <= self.after_mbps:
            # An overloaded mesh delivers less than its forecast, and this change would end the overload.
            return delivered_mbps(self.traffic)
        return max(forecast_mbps, delivered_mbps(self.traffic))

    @property
    def gain(self) -> float:
        return self.after_mbps / max(self.before_mbps, 1e-3) - 1 if self.after_mbps else 0.0

    @property
    def relieves_flows(self) -> bool:
        """Whether small flows would gain much, at no cost to the total. It is proportional fairness."""
        ratios = (
            max(self.candidate_mbps[f.ends], 1e-3) / max(self.deployed_mbps[f.ends], 1e-3)
            for f in self.traffic
        )
        is_fairer = sum(map(math.log, ratios)) >= math.log(_RELIEF)
        return is_fairer and self.after_mbps >= _RELIEF_KEEPS * self.before_mbps


class Verdict(NamedTuple):
    action: Literal["keep", "wait", "deploy"]
    reason: str


def is_all_carried(traffic: Traffic, deployed_mbps: Mapping[Ends, float]) -> bool:
    """Whether no other plan could do better, so that none need be sought."""
    return all(max(deployed_mbps[f.ends], f.delivered_mbps) >= _ALL * f.demand_mbps for f in traffic)


def weigh(outlooks: Sequence[Outlook], outage_s: float, settings: LoopSettings, *, enforce: bool) -> Verdict:
    """Judge a plan that was made for the last of these measurements.

    It must also gain on the earlier ones. A plan that merely fits the noise of the last does not.
    """

    def pays(outlook: Outlook) -> bool:
        return outlook.gain > max(settings.min_gain, 1e-4) or (enforce and outlook.relieves_flows)

    last, recent = outlooks[-1], outlooks[-settings.patience :]
    figures = f"{last.after_mbps:.2f} Mbit/s instead of {last.before_mbps:.2f} ({last.gain:+.0%})"
    if not pays(last):
        return Verdict("keep", f"A new plan would carry {figures}, and it takes {settings.min_gain:+.0%}.")
    if len(recent) < settings.patience or not all(map(pays, recent)):
        rounds = counted(settings.patience, "round")
        return Verdict("wait", f"A new plan would carry {figures}, but has not gained for {rounds} in a row.")
    if enforce and last.gain <= settings.min_gain:
        return Verdict("deploy", f"Flows are held far below their demand, and a new plan carries {figures}.")
    gain_mbps = min(outlook.after_mbps - outlook.before_mbps for outlook in recent)
    if gain_mbps * settings.payback_s <= outage_s * last.before_mbps:
        cost = f"would not make up for an outage of {outage_s:.0f} s within {settings.payback_s:g} s"
        return Verdict("keep", f"A new plan would carry {figures}, which {cost}.")
    return Verdict("deploy", f"A new plan carries {figures}.")


def harm(before: Traffic, after: Traffic) -> str | None:
    """Say how a change has made things worse, if it has.

    A flow is owed what it got before, but no more than it asks for now. So less demand is no harm.
    """
    now = by_ends(after)
    owed_mbps = {
        old.ends: old.delivered_mbps if new.is_held_back else min(old.delivered_mbps, new.demand_mbps)
        for old in before
        if (new := now.get(old.ends))
    }
    total_mbps, got_mbps = sum(owed_mbps.values()), delivered_mbps(after)
    if got_mbps < (1 - _TOLERANCE) * total_mbps:
        return f"the mesh delivered {got_mbps:.2f} Mbit/s, where the old plan gave {total_mbps:.2f}"
    for (source, target), mbps in owed_mbps.items():
        # Less than a quarter is beyond what a plan takes from one flow to be fair to others.
        if mbps >= _LARGE_FLOW * total_mbps and (own_mbps := now[source, target].delivered_mbps) < mbps / 4:
            return f"{source} -> {target} got {own_mbps:.2f} Mbit/s, where the old plan gave it {mbps:.2f}"
    return None


def stopped_flows(before: Traffic, after: Traffic) -> list[Ends]:
    """Return the large flows that no longer send."""
    now, least_mbps = by_ends(after), _LARGE_FLOW * delivered_mbps(before)
    return [flow.ends for flow in before if flow.ends not in now and flow.delivered_mbps >= least_mbps]
