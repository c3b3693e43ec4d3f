"""The loop's two visits to the nodes: looking, without their lock, and changing, with it."""

import shlex
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from planner.validate import with_flows_of
from playbooks.deploy.allowed_channels import within_radio_limits
from playbooks.deploy.deployed import DeployedMesh, plan_on
from playbooks.deploy.radar_hits import radar_hits
from playbooks.deploy.session import MeshSession
from playbooks.errors import LockedError, NodeError, NodesError
from playbooks.features.heal.feature import Heal
from playbooks.features.heal.onward_hops import uplink_hop
from playbooks.features.registry import features_on
from playbooks.net.links import planned_links
from playbooks.net.next_hops import Hop
from playbooks.open_mesh import connect, open_mesh, session_on
from playbooks.operations.status import deployed_mesh
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from testbed.operating.edits import InventorySource, carried_over
from testbed.operating.faults import Losses, MeshPart, without_parts
from testbed.operating.probes import link_losses, uplink_states
from testbed.operating.watch import Watched, watch

_PINGS = 5


class BusyError(TestbedError):
    """Someone else is working on the nodes."""


@dataclass(frozen=True)
class Findings:
    """How the nodes stand at the start of a round."""

    inventory: Inventory
    """Held to the channels that the radios allow."""
    plan: Plan | None
    features: tuple[str, ...] = ()
    silent: tuple[str, ...] = ()
    """The nodes that give no login."""
    alive: tuple[str, ...] = ()
    """Those among them that answer their neighbours' pings."""
    drifted: tuple[str, ...] = ()
    why_silent: str = ""
    emulated: bool = False
    is_in_band: bool = False
    """Whether the nodes are reached through the mesh."""
    is_edited: bool = False
    """Whether the inventory has changed since the deploy. `plan` is then what it leaves of `stored_plan`."""
    stored_plan: Plan | None = None
    losses: Losses = field(default_factory=dict)
    answering_routers: tuple[str, ...] = ()
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """The gateways at which healing keeps some nodes, in place of the plan's."""
    radar: tuple[str, ...] = ()
    """A sentence for each radio that radar has driven from its channel."""
    is_radar_over: bool = False


class Visit:
    """Open logins to the nodes that answer."""

    def __init__(self, mesh: MeshSession, findings: Findings) -> None:
        self._mesh, self.findings = mesh, findings

    def measure(self, duration_s: int) -> Watched:
        assert self.findings.plan is not None
        return watch(self._mesh, self.findings.plan, duration_s, enforce="enforce" in self.findings.features)


class TrialDeploy:
    """Locked nodes. They go back to what they ran unless `keep` is called, also if this process dies."""

    def __init__(self, mesh: MeshSession, plan: Plan, *, enforce: bool) -> None:
        self._mesh, self._plan, self._enforce = mesh, plan, enforce

    def deploy(self) -> float:
        """Return the seconds from the first change until every link and path had carried a ping."""
        started_s = time.monotonic()
        self._mesh.apply(self._plan)
        return time.monotonic() - started_s

    def measure(self, duration_s: int) -> Watched:
        return watch(self._mesh, self._plan, duration_s, enforce=self._enforce)

    def dead_links(self) -> list[MeshPart]:
        """Return the links that the plan has tuned and that carry nothing."""
        mesh = self._mesh
        if mesh.applied is None or mesh.in_band:
            return []
        links = mesh.applied.configs.links
        losses = _by_part(mesh.inventory, link_losses(mesh, mesh.inventory, self._plan, links, set(links)))
        return [part for part, loss in losses.items() if loss == 1]

    @property
    def has_changed_nodes(self) -> bool:
        return any(node.changed for node in self._mesh.nodes.values())

    def keep(self) -> None:
        self._mesh.keep()


class OperatedMesh:
    """The nodes, as the loop sees them. Each visit and each trial logs in anew."""

    def __init__(self, source: InventorySource, options: DeployOptions) -> None:
        self.source, self._options = source, options

    @contextmanager
    def visit(self, avoided: Collection[MeshPart], answering_routers: Collection[str]) -> Iterator[Visit]:
        """`avoided` is what the deployed plan does without."""
        whole = self.source.current
        inventory = without_parts(whole, avoided)
        with connect(inventory, self._options, lock=False) as access:
            nodes = access.nodes
            if not nodes:
                raise NodesError(access.failures.values())
            for name, node in nodes.items():
                if node.lock_holder:
                    raise BusyError(f"{name}: {node.lock_holder}")
            mesh = session_on(inventory, self._options, access)
            findings = Findings(
                inventory=within_radio_limits(whole, nodes),
                plan=None,
                features=features_on(nodes.values()),
                silent=tuple(name for name in inventory.nodes if name in access.failures),
                why_silent=str(next(iter(access.failures.values()), "")),
                emulated=mesh.emulated,
                is_in_band=access.is_in_band,
            )
            if mesh.membership.stored:
                findings = self._against_plan(findings, mesh, inventory, answering_routers)
            yield Visit(mesh, findings)

    def _against_plan(
        self, found: Findings, mesh: MeshSession, inventory: Inventory, answering_routers: Collection[str]
    ) -> Findings:
        whole, stored, names = self.source.current, mesh.membership.stored, mesh.membership.name_today
        assert stored is not None
        deployed = DeployedMesh(inventory, mesh.membership, stored)
        plan = carried_over(stored.plan, inventory, names) if deployed.is_edited else stored.plan
        working = {name: node for name, node in mesh.nodes.items() if name not in plan.failed}
        for name, node in working.items():
            for radio in inventory.nodes[name].radios:
                if radio.name not in node.listed:
                    raise NodeError(name, f"its radio {radio.name} is gone. `testbed check` says more.")
        drifted = tuple(name for name, node in working.items() if plan_on([node]) != stored.plan)
        given_up: set[str] = set()
        stand_ins: dict[str, str] = {}
        if not deployed.is_edited:
            wanted = deployed_mesh(mesh, inventory, plan, working)
            steps = wanted.drift()
            drifted = tuple(name for name in working if steps[name] or name in drifted)
            for heal in (part for part in wanted.features if isinstance(part, Heal)):
                given_up = {
                    name for name, node in working.items() if uplink_hop(name) in heal.dead_hops(node)
                }
                stand_ins = {n: gateway for n, node in working.items() if (gateway := heal.stand_in(node))}

        radar = tuple(f"{name}: {hit}." for name, node in working.items() for hit in radar_hits(node))
        hit = [r.radar for node in working.values() if radar_hits(node) for r in node.listed.values()]
        # A node that has lost its plan, or its channel, says nothing of its links.
        sound = set() if radar else working.keys() - drifted
        routed = () if deployed.is_edited else set(planned_links(inventory, plan))
        links = [link for link in planned_links(whole, plan) if sound.issuperset(link[:2])]
        losses = _by_part(whole, link_losses(mesh, whole, plan, links, routed))
        if len(whole.gateways) > 1:
            works, answering_routers = uplink_states(mesh, whole, answering_routers)
            losses |= {MeshPart(name): float(not ok or name in given_up) for name, ok in works.items()}
        return replace(
            found,
            plan=plan,
            stored_plan=stored.plan,
            is_edited=deployed.is_edited,
            alive=self._answering_pings(inventory, plan, mesh, found.silent),
            drifted=drifted,
            losses=losses,
            answering_routers=tuple(sorted(answering_routers)),
            stand_ins=stand_ins,
            radar=radar,
            is_radar_over=bool(radar) and not any(status and status.barred_s for status in hit),
        )

    @contextmanager
    def trial(
        self, plan: Plan, instead_of: Plan | None, features: Collection[str], avoided: Collection[MeshPart]
    ) -> Iterator[TrialDeploy]:
        inventory = with_flows_of(without_parts(self.source.current, avoided), plan)
        options = replace(self._options, features=tuple(features))
        try:
            with open_mesh(inventory, options, without=plan.failed) as mesh:
                # Another controller may have come and gone since the visit.
                if instead_of and instead_of not in (plan_on([node]) for node in mesh.nodes.values()):
                    raise BusyError("someone else has deployed another plan meanwhile.")
                yield TrialDeploy(mesh, plan, enforce="enforce" in features)
        except NodesError as error:
            for failure in error.failures:
                if isinstance(failure, LockedError):
                    raise BusyError(str(failure)) from None
            raise

    def _answering_pings(
        self, inventory: Inventory, plan: Plan, mesh: MeshSession, silent: Collection[str]
    ) -> tuple[str, ...]:
        """A node that has only lost its management wire, or its sshd, still carries traffic."""
        nodes, addresses = mesh.nodes, mesh.addressing.of_node
        pairs = {pair for a, b, _ in planned_links(inventory, plan) for pair in ((a, b), (b, a))}
        asked = {name: [far for far in silent if (name, far) in pairs] for name in nodes}

        def ping(name: str) -> list[str]:
            script = "".join(
                f"ping -c {_PINGS} -W 1 {shlex.quote(addresses[far])} >/dev/null 2>&1 && echo {index} &\n"
                for index, far in enumerate(asked[name])
            )
            said = nodes[name].connection.run(f"{script}wait", timeout_s=30, root=True).stdout
            return [asked[name][int(index)] for index in said.split()]

        replies, _ = try_each([name for name in nodes if asked[name]], ping)
        return tuple(name for name in silent if any(name in answered for answered in replies.values()))


def _by_part(inventory: Inventory, losses: Mapping[Hop, float]) -> dict[MeshPart, float]:
    """Of two links between the same nodes on one band, the worse counts."""
    return {MeshPart.of(inventory, hop): losses[hop] for hop in sorted(losses, key=losses.__getitem__)}
