"""Deploying a plan's channels to a mesh that its owner runs, and keeping them."""

import logging
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cached_property, partial

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory, at_widths
from planner.channels_only.today import with_channels_today
from planner.plan import Plan
from planner.validate import require_fits
from playbooks.channels_only import checks
from playbooks.channels_only.access import OwnersMeshAccess
from playbooks.channels_only.node import channel_of
from playbooks.channels_only.peering import await_peering, radio_links, read_peers
from playbooks.channels_only.wanted import under_plan
from playbooks.deploy.allowed_channels import with_reported_rules, within_radio_limits
from playbooks.deploy.feature import Feature, Routing, StateOf
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.deploy.session import MeshSession, SessionParts
from playbooks.errors import NodeError, NodesError
from playbooks.members.stored_plan import plan_text
from playbooks.node.checks.preflight import refuse
from playbooks.node.saved_state import CHANNELS_ONLY
from playbooks.node.state.node_state import NodeState
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each
from playbooks.shell.steps import Changes, describe

log = logging.getLogger("testbed.deploy")


class ChannelsOnlySession(MeshSession):
    def __init__(self, inventory: Inventory, options: DeployOptions, parts: SessionParts) -> None:
        super().__init__(inventory, options, parts)
        assert isinstance(parts.access, OwnersMeshAccess)
        self._owners, self._retuned = parts.access, parts.access.retuned
        self._features: list[Feature] = []
        self._state_of: StateOf | None = None
        refuse({name: checks.node_problems(inventory, node) for name, node in self._retuned.items()})
        on_each(self._retuned, lambda name: self._retuned[name].read_joins())

    @cached_property
    def inventory(self) -> Inventory:
        """The inventory with the owner's channels as today's, and held to what the radios allow now."""
        today = {
            name: {radio: channel_of(node.owners_state(found)) for radio, found in node.listed.items()}
            for name, node in self._retuned.items()
        }
        # No deploy of channels alone sets a node's country, so none opens further channels.
        limited = within_radio_limits(self._inventory.model_copy(update={"country": None}), self.nodes)
        limited = limited.model_copy(update={"country": self._inventory.country})
        return with_channels_today(with_reported_rules(limited, self.nodes), today)

    def address(self, node: str) -> str:
        raise InputError("a deploy of channels only gives the nodes no addresses. Use their own.")

    def path_addresses(self, flow_index: int, path_index: int) -> tuple[str, str]:
        raise InputError("a deploy of channels only adds no addresses, so its flows cannot be measured.")

    def preview(self, plan: Plan) -> Changes:
        state_of = self._admit_channels(plan)
        steps = describe({name: node.steps_to(state_of(name)) for name, node in self.nodes.items()})
        return self._with_steps_at_confirm(steps, state_of)

    def apply(
        self,
        plan: Plan,
        *,
        verify: bool = True,
        links: Iterable[tuple[str, str]] | None = None,
        fingerprint: str | None = None,
        routing: type[Routing] | None = None,
    ) -> Changes:
        assert links is None and routing is None
        self.fingerprint = fingerprint
        state_of = self._admit_channels(plan)
        self.plan = self._state_of = None
        wanted = {name: state_of(name) for name in self.nodes}
        steps = self._owners.retune(wanted)
        self.plan, self._state_of = plan, wanted.__getitem__
        if verify:
            self._require_peering(plan)
        return self._with_steps_at_confirm(describe(steps), self._state_of)

    def keep(self) -> None:
        if (state_of := self._state_of) is None:
            self._access.confirm()
            return
        with ExitStack() as confirming:
            for feature in self._features:
                confirming.enter_context(feature.around_confirm(state_of))
            self._access.confirm()
        for switched_off in self.parts.features_off:
            switched_off.after_confirm_without(self.nodes, state_of)

    def _admit_channels(self, plan: Plan) -> StateOf:
        """Refuse the plan, while nothing has changed, if any node is not ready or would be cut off."""
        require_fits(self._inventory, plan)
        inventory, nodes = at_widths(self._inventory, plan.widths_mhz), self._retuned
        macs = self._owners.logins.macs()
        text = plan_text(
            plan, {"routing": plan.routing}, self.fingerprint, [CHANNELS_ONLY, *self._options.features]
        )

        def state_of(name: str) -> NodeState:
            return under_plan(inventory, plan, nodes[name], text, macs)

        problems = {name: [*checks.channel_problems(inventory, plan, node)] for name, node in nodes.items()}
        refuse(problems)
        checks.require_one_mesh(inventory, plan, nodes)
        peers = {} if self.emulated else read_peers(nodes)
        # A node that the plan does without may be alive, and would be left behind like any stranger.
        known = {mac for name in nodes for mac in macs[name].values()}
        strangers = partial(checks.stranger_problems, may_strand=self._options.allow_management_radio)
        self._features = [feature(self._configs(plan), self._clock) for feature in self.parts.features]
        for name, node in nodes.items():
            states = state_of(name).radios
            moving = [n for n, r in node.listed.items() if channel_of(states[r.mac]) != channel_of(r.state)]
            problems[name] += strangers(node, moving, peers, known)
            problems[name] += [problem for feature in self._features for problem in feature.problems(node)]
        refuse(problems)
        for name, found in problems.items():
            for problem in found:
                log.warning("%s: %s", name, problem)
        if not self._features and (cut_off := checks.cut_off_by_reboot(inventory, plan, nodes)):
            log.warning(
                "A node that reboots comes back on its old channels. That would cut off %s. "
                "Deploy with --persist, or plan with --keep-band.",
                ", ".join(cut_off),
            )
        return state_of

    def _configs(self, plan: Plan) -> NodeConfigs:
        """Return what a feature is given. The mesh's key is its owner's, and is not read."""
        radios = {
            name: {r: c for r, c in plan.radios.get(name, {}).items() if r in node.listed}
            for name, node in self.nodes.items()
        }
        bare = Plan(goodput_mbps=0, radios=radios, widths_mhz=plan.widths_mhz)
        return NodeConfigs(self._inventory.model_copy(update={"encryption": "none"}), bare, self.nodes, [])

    def _require_peering(self, plan: Plan) -> None:
        links = radio_links(at_widths(self._inventory, plan.widths_mhz), plan)
        advice = "Check that the two hear each other there. If not, take the link out of the inventory."
        if missing := await_peering(links, plan, self._retuned):
            raise NodesError(
                NodeError(a, f"the link to {b} on channel {channel} has not peered. {advice}")
                for a, b, channel in missing
            )

    def _with_steps_at_confirm(self, changes: Changes, state_of: StateOf) -> Changes:
        return {
            name: [
                *steps,
                *(s for f in self._features for s in f.steps_at_confirm(self.nodes[name], state_of)),
            ]
            for name, steps in changes.items()
        }
