"""One round: look at the nodes, measure, plan again, deploy if that pays, verify, and revert if need be."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from inventories.base.errors import TestbedError, counted
from inventories.model.inventory import Inventory
from measurements.feedback.short_hops import ShortHop
from planner.options import PlanOptions
from planner.plan import Plan
from planner.validate import with_flows_of
from testbed.operating import policy
from testbed.operating.candidate import moved_to_other_gateways, next_plan, retuned_radios
from testbed.operating.folder import LoopFolder
from testbed.operating.forecast import Forecast
from testbed.operating.nodes import BusyError, Findings, OperatedMesh
from testbed.operating.policy import LoopSettings, Outlook
from testbed.operating.state import Action, Cause, Decision, LoopState, ban_key, digest
from testbed.operating.traffic import Traffic, by_ends, delivered_mbps, demand_mbps, listed_traffic
from testbed.operating.watch import UnmeasuredError, Watched

Outcome = tuple[Action, str]

_MAX_HOPS_NAMED = 3
_URGENT = ("dead node", "drift", "no plan")
"""The mesh is broken. The old plan is then no better, whatever a measurement says."""


class Loop:
    def __init__(
        self,
        nodes: OperatedMesh,
        folder: LoopFolder,
        state: LoopState,
        settings: LoopSettings,
        options: PlanOptions,
        forced: Plan | None = None,
    ) -> None:
        self._nodes, self._folder, self.state = nodes, folder, state
        self._settings, self._options, self._forced = settings, options, forced
        self._facts: dict[str, Any] = {}
        """The further fields of this round's decision."""
        self._preface = ""
        self._short_hops: list[ShortHop] = []

    def run_round(self) -> Decision:
        self._facts, self._preface = {"emulated": bool(self.state.last and self.state.last.emulated)}, ""
        self._short_hops = []
        try:
            action, reason = self._decide()
        except BusyError as error:
            action, reason = "skip", f"The nodes are busy. {error}"
        except (TestbedError, OSError) as error:
            action, reason = "fail", str(error)
        if action != "skip" and self._facts.get("cause") in ("forced", "no plan"):
            self._forced = None
        decision = Decision(
            round=self.state.round,
            action=action,
            reason=self._preface + reason + _named(self._short_hops),
            short_hops=tuple(hop._asdict() for hop in self._short_hops),
            dry_run=self._settings.dry_run,
            **self._facts,
        )
        self.state = self.state.but(last=decision)
        self._folder.save(self.state)
        self._folder.append(decision)
        return decision

    def _decide(self) -> Outcome:
        with self._nodes.visit() as visit:
            found = visit.findings
            self._facts |= {"emulated": found.emulated, "dead": found.silent}
            self._take_in(found)
            if obstacle := _obstacle(found):
                self._facts["dead"] = found.plan.failed if found.plan else ()
                return "fail", obstacle
            is_whole = found.plan and not found.drifted and set(found.silent) <= set(found.plan.failed)
            watched = visit.measure(self._settings.duration_s) if is_whole else None
        if found.plan is None or watched is None:
            return self._repair(found)
        traffic = self._learn(found, watched)
        self.state = self.state.with_measurement(traffic, self._settings.patience)
        self._facts |= {
            "demand_mbps": round(demand_mbps(traffic), 3),
            "delivered_mbps": round(delivered_mbps(traffic), 3),
        }
        if self._forced:
            return self._change(found, self._forced, "forced", "The plan was given.", traffic)
        back = [name for name, rounds in self.state.answered.items() if rounds >= self._settings.patience]
        if back and (outcome := self._take_back(found, found.plan, back, traffic)):
            return outcome
        return self._improve(found, found.plan, traffic)

    def _take_in(self, found: Findings) -> None:
        if (trial := self.state.trial) is not None:
            was_kept = found.plan is not None and digest(found.plan) == trial
            fate = "had confirmed it" if was_kept else "have gone back"
            self._preface = f"The last change was interrupted, and the nodes {fate}. "
            self.state = self.state.but(trial=None)
        if found.plan:
            left_out = [name for name in found.plan.failed if name not in found.silent]
            answered = {name: self.state.answered.get(name, 0) + 1 for name in left_out}
            self.state = self.state.under(found.plan).but(features=found.features, answered=answered)

    def _learn(self, found: Findings, watched: Watched) -> Traffic:
        """Correct signals and capacities by a measurement, and return its traffic."""
        known = self.state.corrections
        corrections, short_hops = known.after(found.inventory, watched.observation, self.state.round)
        self.state = self.state.but(corrections=corrections)
        if corrections != known:
            self._folder.save_corrected(self._corrected(found))
        self._short_hops += short_hops
        return watched.traffic

    def _corrected(self, found: Findings) -> Inventory:
        return self.state.corrections.apply_to(found.inventory, self.state.round)

    def _repair(self, found: Findings) -> Outcome:
        plan, latest = found.plan, self.state.history[-1] if self.state.history else ()
        if plan is None:
            traffic = latest or listed_traffic(found.inventory)
            first = self._forced or self._plan(found, traffic, found.silent)
            return self._change(found, first, "no plan", "The nodes hold no plan.")
        if not (died := [name for name in found.silent if name not in plan.failed]):
            return self._change(
                found, plan, "drift", f"The plan is not in force on {', '.join(found.drifted)}."
            )
        # What crossed the dead node has stopped, so its demand is known only from earlier.
        traffic = latest or listed_traffic(with_flows_of(found.inventory, plan))
        candidate = self._plan(found, traffic, [*plan.failed, *died])
        return self._change(found, candidate, "dead node", f"No answer from {', '.join(died)}.")

    def _take_back(self, found: Findings, plan: Plan, back: list[str], traffic: Traffic) -> Outcome | None:
        its_flows = [f for f in listed_traffic(found.inventory) if not set(back).isdisjoint(f.ends)]
        dead = [name for name in plan.failed if name not in back]
        candidate = self._plan(found, [*by_ends([*its_flows, *traffic]).values()], dead)
        if self.state.barred_until_round(ban_key(candidate, retunes=bool(retuned_radios(plan, candidate)))):
            return None
        return self._change(found, candidate, "node back", f"{', '.join(back)} answered again.", traffic)

    def _improve(self, found: Findings, plan: Plan, traffic: Traffic) -> Outcome:
        enforce = "enforce" in found.features
        inventory = self._corrected(found)
        deployed = Forecast(inventory, plan, enforce=enforce)
        if not traffic:
            return "keep", "No traffic crosses the mesh."
        if policy.is_all_carried(traffic, deployed.rates_mbps(traffic)):
            return "keep", "The plan has room for all of the traffic."
        candidate = self._plan(found, traffic, plan.failed)
        proposed = Forecast(inventory, candidate, enforce=enforce)
        outlooks = [Outlook(t, deployed.rates_mbps(t), proposed.rates_mbps(t)) for t in self.state.history]
        self._facts["forecast_mbps"] = round(outlooks[-1].after_mbps, 3)
        outage_s = self.state.outage_s["channels" if retuned_radios(plan, candidate) else "routes"]
        verdict = policy.weigh(outlooks, outage_s, self._settings, enforce=enforce)
        if verdict.action != "deploy":
            return verdict
        return self._change(found, candidate, "traffic", verdict.reason, traffic)

    def _plan(self, found: Findings, traffic: Traffic, dead: Collection[str]) -> Plan:
        # After a revert, another seed may find another plan that is as good.
        options = replace(self._options, seed=self._options.seed + self.state.reverts_in_a_row)
        features, is_in_band = self.state.features, found.is_in_band
        inventory = self._corrected(found)
        return next_plan(inventory, traffic, found.plan, dead, features, options, is_in_band=is_in_band)

    def _change(
        self, found: Findings, plan: Plan, cause: Cause, why: str, before: Traffic | None = None
    ) -> Outcome:
        """With `before`, the change stands only if the traffic then does no worse."""
        retuned, is_urgent = retuned_radios(found.plan, plan), cause in _URGENT
        key = ban_key(plan, retunes=bool(retuned))
        self._facts |= {"cause": cause, "retuned_radios": retuned}
        if plan is not self._forced and (until := self.state.barred_until_round(key, is_urgent=is_urgent)):
            return "wait", f"{why} After a revert, this change must wait until round {until}."
        if moved := moved_to_other_gateways(found.plan, plan):
            why += f" It gives {', '.join(moved)} another gateway, which breaks open connections."
        if self._settings.dry_run:
            return "deploy", f"{why} It would retune {counted(retuned, 'radio')}."

        after, harm = None, None
        with self._nodes.trial(plan, found.plan, self.state.features) as trial:
            self._folder.save(self.state.but(trial=digest(plan)))
            try:
                self._facts["change_s"] = change_s = round(trial.deploy(), 1)
                timed = self.state.outage_s | {"channels" if retuned else "routes": change_s}
                self.state = self.state.but(outage_s=timed)
                if before:
                    after = self._learn(found, trial.measure(self._settings.duration_s))
                    self._facts["verified_mbps"] = round(delivered_mbps(after), 3)
                    harm = _lost_route(found, plan, before) or policy.harm(before, after)
            except UnmeasuredError as error:
                return "revert", f"{why} But then {error}."
            except TestbedError as error:
                if not trial.has_changed_nodes:
                    raise
                harm = str(error).rstrip(".")
            if harm:
                self.state = self.state.after_revert(key, is_urgent=is_urgent)
                self._folder.save(self.state.but(trial=digest(plan)))
                return "revert", f"{why} But with it, {harm}."
            trial.keep()
        remembered = [after] if after is not None else self.state.history[-1:] if is_urgent else []
        self.state = self.state.under(plan).but(history=tuple(map(tuple, remembered)), reverts_in_a_row=0)
        self._folder.save_plan(with_flows_of(self._corrected(found), plan), plan)
        return "deploy", why if before is None or after is None else f"{why} {_result(before, after)}"


def _named(short_hops: Sequence[ShortHop]) -> str:
    names = [f"{hop.source} -> {hop.target} on channel {hop.channel} ({hop.cause})" for hop in short_hops]
    if len(names) > _MAX_HOPS_NAMED:
        names[_MAX_HOPS_NAMED:] = [f"and {len(names) - _MAX_HOPS_NAMED} more"]
    return f" Fell short: {', '.join(names)}." if names else ""


def _result(before: Traffic, after: Traffic) -> str:
    """A flow may have ended by itself or through the outage. A revert would not bring it back."""
    said = f"It then delivered {delivered_mbps(after):.2f} Mbit/s."
    stopped = [f"{source} -> {target}" for source, target in policy.stopped_flows(before, after)]
    return f"{said} Nothing more was sent for {', '.join(stopped)}." if stopped else said


def _lost_route(found: Findings, plan: Plan, traffic: Traffic) -> str | None:
    """Traffic without a route is never sent, so a measurement would take it for demand that has ended."""
    forecast = Forecast(with_flows_of(found.inventory, plan), plan)
    lost = (f for f in traffic if f.delivered_mbps and not forecast.path(f.ends))
    return next((f"{flow.source} -> {flow.target} had no route" for flow in lost), None)


def _obstacle(found: Findings) -> str | None:
    """Say why silent nodes must not be taken for dead, if that is so."""
    in_use = [name for name in found.inventory.nodes if not found.plan or name not in found.plan.failed]
    lost = [name for name in found.silent if name in in_use]
    if found.alive:
        names = ", ".join(found.alive)
        return f"No login to {names}, which still works in the mesh, so nothing changes. {found.why_silent}"
    # Of two controllers on either side of a break, at most one reaches a majority.
    if 2 * len(lost) >= len(in_use):
        answering = f"{len(in_use) - len(lost)} of {len(in_use)}"
        return f"Only {answering} nodes answer, too few to act on. {found.why_silent}"
    return None
