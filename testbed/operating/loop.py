"""One round: look at the nodes, measure, plan again, deploy if that pays, verify, and revert if need be."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from inventories.base.errors import TestbedError, counted
from inventories.model.fields import INTERNET
from inventories.model.inventory import Inventory
from inventories.model.topology import Adjacency, topology
from measurements.feedback.short_hops import ShortHop
from planner.options import PlanOptions
from planner.plan import Plan
from planner.validate import with_flows_of
from playbooks.net.links import planned_links
from testbed.operating import policy
from testbed.operating.candidate import Safeguards, next_plan, retuned_radios
from testbed.operating.faults import MeshPart, named, without_parts
from testbed.operating.folder import LoopFolder
from testbed.operating.forecast import Forecast
from testbed.operating.gateways import gateway_choices, gateways_under, moved_to_other_gateways
from testbed.operating.nodes import BusyError, Findings, OperatedMesh
from testbed.operating.policy import LoopSettings, Outlook
from testbed.operating.promises import Promises, at_least, broken, promised, remembered, summed
from testbed.operating.state import Action, Cause, Decision, LoopState, ban_key, digest
from testbed.operating.traffic import Traffic, by_ends, delivered_mbps, demand_mbps, listed_traffic
from testbed.operating.watch import UnmeasuredError, Watched

Outcome = tuple[Action, str]

_MAX_HOPS_NAMED = 3
_URGENT = ("dead node", "dead link", "dead uplink", "drift", "no plan", "inventory", "radar", "gateway")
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
        self._avoided = state.faults.avoided
        """The links and uplinks that the next plan does without."""
        self._short_hops: list[ShortHop] = []
        self._may_reject_edit = False

    def run_round(self) -> Decision:
        self._facts, self._preface = {"emulated": bool(self.state.last and self.state.last.emulated)}, ""
        self._short_hops, self._may_reject_edit = [], False
        try:
            action, reason = self._decide()
        except BusyError as error:
            action, reason = "skip", f"The nodes are busy. {error}"
        except (TestbedError, OSError) as error:
            action, reason = "fail", str(error)
        if action in ("fail", "revert") and self._may_reject_edit:
            self._nodes.source.reject(f"it could not be deployed. {reason}")
        if action != "skip" and self._facts.get("cause") in ("forced", "no plan"):
            self._forced = None
        decision = Decision(
            round=self.state.round,
            action=action,
            reason=self._preface + reason + _named(self._short_hops),
            short_hops=tuple(hop._asdict() for hop in self._short_hops),
            avoided=tuple(map(str, sorted(self.state.faults.avoided))),
            dry_run=self._settings.dry_run,
            **self._facts,
        )
        self.state = self.state.but(last=decision)
        self._folder.save(self.state)
        self._folder.append(decision)
        return decision

    def _decide(self) -> Outcome:
        if why := self._nodes.source.refresh():
            self._preface = f"The edited inventory is ignored: {why.rstrip('.')}. "
        self._may_reject_edit = True
        with self._nodes.visit(self.state.faults.avoided, self.state.answering_routers) as visit:
            found = visit.findings
            self._facts |= {"emulated": found.emulated, "dead": found.silent}
            self._take_in(found)
            if obstacle := _obstacle(found):
                self._facts["dead"] = found.plan.failed if found.plan else ()
                return "fail", obstacle
            damage = self._damage(found)
            watched = None if damage or found.radar else visit.measure(self._settings.duration_s)
        if damage:
            return self._repair(found, *damage)
        if found.plan is None or watched is None:
            return "keep", f"{' '.join(found.radar)} Nothing is measured meanwhile."
        traffic = self._learn(found, watched)
        self.state = self.state.with_measurement(traffic, self._settings.patience).but(
            recent_flows=remembered(self.state.recent_flows, traffic, self.state.round),
            faults=self.state.faults.excusing(_crowded(found, watched)),
        )
        self._facts |= {
            "demand_mbps": round(demand_mbps(traffic), 3),
            "delivered_mbps": round(delivered_mbps(traffic), 3),
        }
        if self._forced:
            return self._change(found, self._forced, "forced", "The plan was given.", traffic)
        return (
            self._take_back(found, found.plan, traffic)
            or self._leave_fading(found, found.plan, traffic)
            or self._improve(found, found.plan, traffic)
        )

    def _take_in(self, found: Findings) -> None:
        state, plan = self.state, found.plan
        stored = found.stored_plan or plan
        is_ours = stored is not None and digest(stored) in (state.plan_digest, state.trial)
        if state.trial is not None:
            fate = "had confirmed it" if stored and digest(stored) == state.trial else "have gone back"
            self._preface += f"The last change was interrupted, and the nodes {fate}. "
            state = state.but(trial=None)
        if plan and stored:
            if not is_ours:
                homes = gateways_under(found.inventory, plan)
                state = state.but(faults=state.faults.avoiding(()), home_gateways=homes, listed_flows=None)
            left_out = [name for name in plan.failed if name not in found.silent]
            owed = promised(found.inventory, plan, state.promises if is_ours else ())
            listed = tuple(listed_traffic(found.inventory))
            state = state.under(stored).but(
                features=found.features,
                answered={name: state.answered.get(name, 0) + 1 for name in left_out},
                faults=state.faults.after(found.losses),
                answering_routers=found.answering_routers,
                promises=owed if "enforce" in found.features else (),
                listed_flows=listed if state.listed_flows is None else state.listed_flows,
            )
        self.state, self._avoided = state, state.faults.avoided
        if not self._is_edited(found):
            self._nodes.source.accept()

    def _is_edited(self, found: Findings) -> bool:
        """Only `--enforce` needs to know of a flow before that sends."""
        is_relisted = self.state.listed_flows != tuple(listed_traffic(found.inventory))
        return found.is_edited or ("enforce" in found.features and is_relisted)

    def _damage(self, found: Findings) -> tuple[Cause, str] | None:
        """Say why the plan must change whatever the traffic is, and plan without what is dead from now on."""
        if found.plan is None:
            return "no plan", "The nodes hold no plan."
        dead = self.state.faults.dead - self._avoided
        # The last uplink is never given up: its provider may just have stopped answering pings.
        uplinks = {MeshPart(name) for name in found.inventory.gateways if name not in found.silent}
        if uplinks <= dead | self._avoided:
            dead -= uplinks
            if back := (uplinks & self._avoided) - self.state.faults.dead:
                self._avoided -= back
                return "link back", f"Only {named(back)} works."
        self._avoided |= dead
        if died := [name for name in found.silent if name not in found.plan.failed]:
            return "dead node", f"No answer from {', '.join(died)}."
        if dead:
            cause: Cause = "dead link" if any(part.far for part in dead) else "dead uplink"
            return cause, f"Nothing crosses {named(dead)}."
        if self._is_edited(found):
            return "inventory", "The inventory has changed."
        if found.drifted:
            return "drift", f"The plan is not in force on {', '.join(found.drifted)}."
        # Their traffic would be measured against paths that it does not take, and has no airtime. But every
        # plan gives a gateway its own uplink.
        gateways = without_parts(found.inventory, self._avoided).gateways
        if kept := [f"{node} at {other}" for node, other in found.stand_ins.items() if node not in gateways]:
            return "gateway", f"Healing keeps {', '.join(kept)}."
        return ("radar", " ".join(found.radar)) if found.is_radar_over else None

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
        return without_parts(
            self.state.corrections.apply_to(found.inventory, self.state.round), self._avoided
        )

    def _repair(self, found: Findings, cause: Cause, why: str) -> Outcome:
        plan, latest = found.plan, self.state.history[-1] if self.state.history else ()
        if plan is None:
            first = self._forced or self._plan(found, latest or listed_traffic(found.inventory), found.silent)
            return self._change(found, first, cause, why)
        if cause in ("drift", "radar"):
            return self._change(found, plan, cause, why)
        # What crossed the dead part has stopped, so its demand is known only from earlier.
        traffic = latest or listed_traffic(with_flows_of(found.inventory, plan))
        if self._is_edited(found):
            traffic = at_least(traffic, summed(listed_traffic(found.inventory)))
        return self._change(found, self._plan(found, traffic, {*plan.failed, *found.silent}), cause, why)

    def _take_back(self, found: Findings, plan: Plan, traffic: Traffic) -> Outcome | None:
        nodes = [name for name, rounds in self.state.answered.items() if rounds >= self._settings.patience]
        parts = self.state.faults.recovered(self._settings.patience)
        if not nodes and not parts:
            return None
        its_flows = [f for f in listed_traffic(found.inventory) if not set(nodes).isdisjoint(f.ends)]
        dead = [name for name in plan.failed if name not in nodes]
        self._avoided -= parts
        candidate = self._plan(found, [*by_ends([*its_flows, *traffic]).values()], dead)
        if self._is_barred(plan, candidate):
            self._avoided |= parts
            return None
        if nodes:
            return self._change(found, candidate, "node back", f"{', '.join(nodes)} answered again.", traffic)
        return self._change(
            found, candidate, "link back", f"It is time to use {named(parts)} again.", traffic
        )

    def _leave_fading(self, found: Findings, plan: Plan, traffic: Traffic) -> Outcome | None:
        """A weak link is better than none, so it stays if a node would be cut off without it."""
        if not (parts := self.state.faults.fading(self._settings.patience) - self._avoided):
            return None
        inventory = self._corrected(found)
        if _islands(without_parts(inventory, parts), plan.failed) > _islands(inventory, plan.failed):
            return None
        self._avoided |= parts
        if self._is_barred(plan, candidate := self._plan(found, traffic, plan.failed)):
            self._avoided -= parts
            return None
        return self._change(
            found, candidate, "fading link", f"Many pings are lost on {named(parts)}.", traffic
        )

    def _is_barred(self, old: Plan, new: Plan) -> bool:
        return bool(self.state.barred_until_round(ban_key(new, retunes=bool(retuned_radios(old, new)))))

    def _improve(self, found: Findings, plan: Plan, traffic: Traffic) -> Outcome:
        enforce = "enforce" in found.features
        inventory = self._corrected(found)
        deployed = Forecast(inventory, plan, enforce=enforce)
        if not traffic:
            return "keep", "No traffic crosses the mesh."
        if policy.is_all_carried(traffic, deployed.rates_mbps(traffic)):
            return "keep", "The plan has room for all of the traffic."
        candidate = self._plan(found, traffic, plan.failed)
        if lost := set(broken(self._promises(), candidate)) - set(broken(self._promises(), plan)):
            return "keep", "A new plan would break the promise to {} -> {}.".format(*min(lost))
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
        state, inventory, plan = self.state, self._corrected(found), found.plan
        gateways = {}
        if plan and inventory.gateways:
            running = without_parts(found.inventory, state.faults.avoided)
            sent = state.history[-1] if state.history else traffic
            gateways = gateway_choices(
                running, plan, state.home_gateways, sent, state.features, found.stand_ins
            )
        if "enforce" in state.features:
            idle = [one.traffic for one in state.recent_flows if one.traffic.ends not in by_ends(traffic)]
            traffic = at_least([*traffic, *idle], state.promises)
        ends = {*inventory.nodes, *([INTERNET] if inventory.gateways else [])}
        traffic = [flow for flow in traffic if ends.issuperset(flow.ends)]
        kept = Safeguards(state.features, found.is_in_band, self._promises(), gateways)
        return next_plan(inventory, traffic, plan, sorted(dead), options, kept)

    def _promises(self) -> Promises:
        return {flow.ends: flow.demand_mbps for flow in self.state.promises}

    def _change(
        self, found: Findings, plan: Plan, cause: Cause, why: str, before: Traffic | None = None
    ) -> Outcome:
        """With `before`, the change stands only if the traffic then does no worse."""
        retuned, is_urgent = retuned_radios(found.plan, plan), cause in _URGENT
        key = ban_key(plan, retunes=bool(retuned))
        self._facts |= {"cause": cause, "retuned_radios": retuned}
        if plan is not self._forced and (until := self.state.barred_until_round(key, is_urgent=is_urgent)):
            return "wait", f"{why} After a revert, this change must wait until round {until}."
        if moved := moved_to_other_gateways(
            without_parts(found.inventory, self.state.faults.avoided), found.plan, plan, found.stand_ins
        ):
            why += f" It gives {', '.join(moved)} another gateway, which breaks open connections."
        if self._settings.dry_run:
            return "deploy", f"{why} It would retune {counted(retuned, 'radio')}."

        after, harm = None, None
        with self._nodes.trial(
            plan, found.stored_plan or found.plan, self.state.features, self._avoided
        ) as trial:
            self._folder.save(self.state.but(trial=digest(plan)))
            try:
                self._facts["change_s"] = change_s = round(trial.deploy(), 1)
                timed = self.state.outage_s | {"channels" if retuned else "routes": change_s}
                self.state = self.state.but(outage_s=timed)
                if before:
                    after = self._learn(found, trial.measure(self._settings.duration_s))
                    self._facts["verified_mbps"] = round(delivered_mbps(after), 3)
                    harm = _lost_route(self._corrected(found), plan, before) or policy.harm(before, after)
            except UnmeasuredError as error:
                return "revert", f"{why} But then {error}."
            except TestbedError as error:
                if not trial.has_changed_nodes:
                    raise
                harm = str(error).rstrip(".")
                # The old plan may not have tuned a link that is dead. The next round knows better.
                if dead := trial.dead_links():
                    self.state, self._may_reject_edit = (
                        self.state.but(faults=self.state.faults.with_dead(dead)),
                        False,
                    )
            if harm:
                self.state = self.state.after_revert(key, is_urgent=is_urgent)
                self._folder.save(self.state.but(trial=digest(plan)))
                return "revert", f"{why} But with it, {harm}."
            trial.keep()
        history = [after] if after is not None else self.state.history[-1:] if is_urgent else []
        if found.is_edited:  # what was measured may name nodes that are gone
            history = []
        self.state = self.state.under(plan).but(
            history=tuple(map(tuple, history)),
            reverts_in_a_row=0,
            faults=self.state.faults.avoiding(self._avoided),
            listed_flows=tuple(listed_traffic(found.inventory)),
        )
        self._nodes.source.accept()
        self._folder.save_plan(with_flows_of(self._corrected(found), plan), plan)
        return "deploy", why if before is None or after is None else f"{why} {_result(before, after)}"


def _crowded(found: Findings, watched: Watched) -> set[MeshPart]:
    links = planned_links(found.inventory, watched.observation.plan)
    busy = (link for link in links if {(link[0], link[2]), (link[1], link[2])} & watched.crowded)
    return {MeshPart.of(found.inventory, link) for link in busy}


def _islands(inventory: Inventory, dead: Collection[str]) -> int:
    linked = {node: near - {*dead} for node, near in topology(inventory).linked.items() if node not in dead}
    return len(Adjacency(linked, linked).islands())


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


def _lost_route(inventory: Inventory, plan: Plan, traffic: Traffic) -> str | None:
    """Traffic without a route is never sent, so a measurement would take it for demand that has ended."""
    forecast = Forecast(with_flows_of(inventory, plan), plan)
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
