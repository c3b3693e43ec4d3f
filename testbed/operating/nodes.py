"""The loop's two visits to the nodes: looking, without their lock, and changing, with it."""

import shlex
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from planner.validate import with_flows_of
from playbooks.deploy.deployed import plan_on
from playbooks.deploy.session import MeshSession
from playbooks.errors import LockedError, NodeError, NodesError
from playbooks.features.registry import features_on
from playbooks.net.links import planned_links
from playbooks.open_mesh import connect, open_mesh, session_on
from playbooks.operations.status import deployed_mesh
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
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

    @property
    def has_changed_nodes(self) -> bool:
        return any(node.changed for node in self._mesh.nodes.values())

    def keep(self) -> None:
        self._mesh.keep()


class OperatedMesh:
    """The nodes, as the loop sees them. Each visit and each trial logs in anew."""

    def __init__(self, inventory: Inventory, options: DeployOptions) -> None:
        self._inventory, self._options = inventory, options

    @contextmanager
    def visit(self) -> Iterator[Visit]:
        with connect(self._inventory, self._options, lock=False) as access:
            nodes = access.nodes
            if not nodes:
                raise NodesError(access.failures.values())
            for name, node in nodes.items():
                if node.lock_holder:
                    raise BusyError(f"{name}: {node.lock_holder}")
            plan, features = plan_on(nodes.values()), features_on(nodes.values())
            mesh = session_on(self._inventory, self._options, access)
            findings = Findings(
                inventory=mesh.inventory,
                plan=plan,
                features=features,
                silent=tuple(name for name in self._inventory.nodes if name in access.failures),
                alive=self._answering_pings(plan, mesh, access.failures) if plan else (),
                drifted=self._drifted(mesh, plan) if plan else (),
                why_silent=str(next(iter(access.failures.values()), "")),
                emulated=mesh.emulated,
                is_in_band=access.is_in_band,
            )
            yield Visit(mesh, findings)

    @contextmanager
    def trial(self, plan: Plan, instead_of: Plan | None, features: Collection[str]) -> Iterator[TrialDeploy]:
        inventory = with_flows_of(self._inventory, plan)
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

    def _drifted(self, mesh: MeshSession, plan: Plan) -> tuple[str, ...]:
        working = {name: node for name, node in mesh.nodes.items() if name not in plan.failed}
        for name, node in working.items():
            for radio in self._inventory.nodes[name].radios:
                if radio.name not in node.listed:
                    raise NodeError(name, f"its radio {radio.name} is gone. `testbed check` says more.")
        steps = deployed_mesh(mesh, self._inventory, plan, working).drift()
        return tuple(name for name, node in working.items() if steps[name] or plan_on([node]) != plan)

    def _answering_pings(self, plan: Plan, mesh: MeshSession, silent: Collection[str]) -> tuple[str, ...]:
        """A node that has only lost its management wire, or its sshd, still carries traffic."""
        nodes, addresses = mesh.nodes, mesh.addressing.of_node
        pairs = {pair for a, b, _ in planned_links(self._inventory, plan) for pair in ((a, b), (b, a))}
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
