"""A connected mesh: deploying plans to it, and running things on it."""

import json
import logging
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property

from inventories.errors import InputError, did_you_mean
from inventories.model import Inventory
from inventories.topology import has_topology, topology
from planner.plan import Plan
from planner.validity import require_fits
from playbooks import readiness, wanted
from playbooks.access import Access
from playbooks.addressing import Addressing
from playbooks.connecting import Fleet, connect
from playbooks.counters import Counters, read_counters
from playbooks.drivers.emulated import Emulated
from playbooks.drivers.radio import RadioState, Tuning
from playbooks.kernel import Neighbour
from playbooks.node import ConnectedNode
from playbooks.parallel import on_each
from playbooks.proving import prove
from playbooks.readiness import Finding
from playbooks.routing import Hop, Routing, tuned_links
from playbooks.ssh.connection import Output, Process
from playbooks.state import NodeState
from playbooks.steps import Step

log = logging.getLogger("testbed.deploy")

Changes = dict[str, list[str]]
"""Each node's steps, in order."""


@contextmanager
def open_mesh(
    inventory: Inventory, access: Access | None = None, *, lock: bool = True, without: Collection[str] = ()
) -> Iterator["Mesh"]:
    """Connect to every node. Unless `Mesh.keep` is called, they end as they were found, come what may."""
    access = access or Access()
    with connect(inventory, access, lock=lock, without=without) as fleet:
        fleet.require_all()
        yield Mesh(inventory, fleet, access)


class Mesh:
    def __init__(self, inventory: Inventory, fleet: Fleet, access: Access) -> None:
        self._inventory = inventory
        self._fleet = fleet
        self._access = access
        self._addressing = Addressing(inventory)
        self.nodes = fleet.nodes
        self.plan = deployed_plan(self.nodes.values())
        """The plan on the nodes, if they all run the same."""

    @cached_property
    def inventory(self) -> Inventory:
        """The inventory with each radio held to the channels on which its card may start a cell."""
        inventory, nodes = self._inventory, dict(self._inventory.nodes)
        for name, node in self.nodes.items():
            radios = []
            for radio in nodes[name].radios:
                card, usable = node.listed.get(radio.name), inventory.usable_channels(radio)
                allowed = tuple(channel for channel in usable if card is None or not card.forbids(channel))
                # With no channel left, the deploy's own check names the cause.
                if allowed and allowed != usable and not readiness.country_pending(inventory, node.facts):
                    log.warning("%s: %s may use only channels %s", name, radio.name, list(allowed))
                    radio = radio.model_copy(update={"channels": allowed})
                radios.append(radio)
            nodes[name] = nodes[name].model_copy(update={"radios": tuple(radios)})
        return inventory.model_copy(update={"nodes": nodes})

    @property
    def emulated(self) -> bool:
        return any(
            isinstance(c.driver, Emulated) for node in self.nodes.values() for c in node.listed.values()
        )

    @property
    def can_split(self) -> bool:
        """Whether every node can spread one flow's connections over several paths."""
        return all(node.facts.can_split for node in self.nodes.values())

    @cached_property
    def versions(self) -> dict[str, dict[str, str]]:
        """Each node's kernel and tools."""
        probes = {
            "kernel": "uname -r",
            "ip": "ip -V",
            "iw": "iw --version",
            "iwconfig": "iwconfig --version",
            "iperf3": "iperf3 --version",
        }
        script = "".join(f'echo "@@ {tool}"; {probe} 2>/dev/null\n' for tool, probe in probes.items())
        return {
            name: {
                tool: " ".join(text.splitlines()[0].split())
                for tool, text in sections.items()
                if text.strip()
            }
            for name, sections in on_each(
                self.nodes, lambda name: self.nodes[name].guard.read(script)
            ).items()
        }

    def address(self, node: str) -> str:
        return self._addressing.of_node[self._node(node).name]

    def path_addresses(self, flow_index: int, path_index: int) -> tuple[str, str]:
        assert self.plan is not None
        return self._addressing.of_path(flow_index, path_index, len(self.plan.flows))

    def interface(self, node: str, radio: str) -> str:
        listed = self._node(node).listed
        if radio not in listed:
            raise InputError(f"{node} has no radio {radio!r}. {did_you_mean(radio, listed)}")
        return listed[radio].interface

    def run(self, node: str, script: str, *, timeout_s: float = 30, root: bool = False) -> Output:
        return self._node(node).connection.run(script, timeout_s=timeout_s, root=root)

    def start(self, node: str, script: str, *, root: bool = False) -> Process:
        return self._node(node).connection.start(script, root=root)

    def read_counters(self) -> Counters:
        return read_counters(self.nodes)

    def preview(self, plan: Plan) -> Changes:
        """Return the steps that `apply` would make."""
        states = self._states(plan, self._links(plan, None))
        return describe({name: node.steps_to(states[name]) for name, node in self.nodes.items()})

    def apply(
        self, plan: Plan, *, verify: bool = True, links: Iterable[tuple[str, str]] | None = None
    ) -> Changes:
        """Move every node to a plan. `links` stands in for the inventory's topology."""
        hops = self._links(plan, links)
        self._require_ready(plan, verify)
        states = self._states(plan, hops)
        steps: dict[str, list[Step]] = {name: [] for name in self.nodes}
        taken = {name: self._taken_over(node) for name, node in self.nodes.items()}
        if any(taken[name] != node.state for name, node in self.nodes.items()):
            steps = on_each(self.nodes, lambda name: self.nodes[name].take_over(taken[name]))
            self._require_ready(plan, verify)
            states = self._states(plan, hops)
        self.plan = None
        made = on_each(self.nodes, lambda name: steps[name] + self.nodes[name].move_to(states[name]))
        self.plan = plan
        if verify:
            prove(self._inventory, plan, hops, self.nodes)
        return describe(made)

    def keep(self) -> None:
        """Confirm the changes, so that they outlast the connection."""
        self._fleet.confirm()

    def _node(self, name: str) -> ConnectedNode:
        if name not in self.nodes:
            raise InputError(f"there is no node {name!r}. {did_you_mean(name, self.nodes)}")
        return self.nodes[name]

    def _links(self, plan: Plan, links: Iterable[tuple[str, str]] | None) -> list[Hop]:
        if links is None:
            require_fits(self._inventory, plan)
            links = topology(self._inventory).links if has_topology(self._inventory) else ()
        hops = tuned_links(plan, links)
        if gone := {node for a, b, _ in hops for node in (a, b)} & set(plan.failed):
            raise InputError(f"the plan routes through {min(gone)}, which it also lists as failed")
        return hops

    def _require_ready(self, plan: Plan, verify: bool) -> None:
        def findings(node: ConnectedNode) -> Iterator[Finding]:
            yield from readiness.node_findings(self._inventory, node.facts, self._access)
            if verify and "ping" not in node.facts.tools:
                yield Finding("ping is missing", "Install it, or pass --no-verify.")
            for radio in self._inventory.nodes[node.name].radios:
                card, channel = node.listed.get(radio.name), plan.radios.get(node.name, {}).get(radio.name)
                if card is not None and channel is not None:
                    yield from readiness.radio_findings(
                        self._inventory, node.facts, radio, card, mode, [channel]
                    )

        mode = self.mode
        readiness.refuse({name: findings(node) for name, node in self.nodes.items()})

    @property
    def mode(self) -> str:
        return readiness.choose_mode(
            self._inventory, (c for n in self.nodes.values() for c in n.listed.values())
        )

    def _taken_over(self, node: ConnectedNode) -> NodeState:
        return wanted.taken_over(node.state, node.facts, self._inventory, node.needed_claims)

    def _states(self, plan: Plan, hops: list[Hop]) -> dict[str, NodeState]:
        inventory, mode = self._inventory, self.mode
        on_channel = {
            name: {c: node.listed[plan.radio_on(name, c)] for c in plan.radios.get(name, {}).values() if c}
            for name, node in self.nodes.items()
        }
        interfaces = {
            name: {c: card.interface for c, card in cards.items()} for name, cards in on_channel.items()
        }
        routing = Routing(inventory, plan, hops, interfaces).of_node
        cannot_split = Finding(
            "the plan splits a flow here, and this node's ip or kernel has no multipath routes",
            "Install the full iproute2 (ip-full on OpenWrt), or plan with --single-path.",
        )
        readiness.refuse(
            {
                n: [cannot_split]
                for n, node in self.nodes.items()
                if routing[n].splits and not node.facts.can_split
            }
        )
        neighbours: dict[str, set[Neighbour]] = {name: set() for name in self.nodes}
        for a, b, channel in hops:
            for near, far in ((a, b), (b, a)):
                mac = self.nodes[far].facts.current_mac(on_channel[far][channel])
                neighbours[near].add(Neighbour(interfaces[near][channel], self._addressing.of_node[far], mac))

        plan_text = json.dumps(plan.model_dump(mode="json", by_alias=True, include=_KEPT_ON_NODES))
        return {
            name: wanted.running(
                self._taken_over(node),
                node.facts,
                inventory,
                node.cards,
                _tuned(inventory, node, plan, mode),
                routing[name],
                neighbours[name],
                plan_text,
            )
            for name, node in self.nodes.items()
        }


_KEPT_ON_NODES = {"format", "algorithm", "goodput_mbps", "demand_scale", "radios", "flows", "failed"}


def _tuned(inventory: Inventory, node: ConnectedNode, plan: Plan, mode: str) -> dict[str, RadioState]:
    states = {}
    for radio in inventory.nodes[node.name].radios:
        card, channel = node.listed[radio.name], plan.radios.get(node.name, {}).get(radio.name)
        if channel is None:
            states[card.mac] = card.state.silenced()
            continue
        power_dbm = inventory.tx_power_dbm if radio.tx_power_dbm is None else radio.tx_power_dbm
        tuning = Tuning(
            mode, inventory.ssid, channel, inventory.rate_mbps, power_dbm, inventory.rts_threshold
        )
        states[card.mac] = card.driver.wanted(card, tuning)
    return states


def deployed_plan(nodes: Iterable[ConnectedNode]) -> Plan | None:
    """Return the plan that the nodes hold, if all hold the same."""
    texts = {node.state.plan for node in nodes}
    return Plan.model_validate(json.loads(text)) if len(texts) == 1 and (text := texts.pop()) else None


def describe(steps: dict[str, list[Step]]) -> Changes:
    return {name: [str(step) for step in made if not step.bookkeeping] for name, made in steps.items()}
