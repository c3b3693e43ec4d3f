"""Rounds of the loop with the real planner, on nodes that deliver what a test says."""

import json
import random
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

import pytest

import testbed
from measurements.feedback.hop_loads import PathLoad
from measurements.feedback.short_hops import Observation
from measurements.store.readings import LinkReading
from planner.options import PlanOptions
from playbooks.errors import NodeError
from testbed.operating.corrections import KEPT_ROUNDS
from testbed.operating.edits import InventorySource
from testbed.operating.faults import MeshPart
from testbed.operating.folder import LoopFolder
from testbed.operating.forecast import Forecast
from testbed.operating.loop import Loop
from testbed.operating.nodes import BusyError, Findings
from testbed.operating.policy import LoopSettings
from testbed.operating.promises import planned_mbps
from testbed.operating.report import write_report
from testbed.operating.traffic import listed_traffic
from testbed.operating.watch import UnmeasuredError, Watched
from tests.testbed.operating.users import with_flows

SQUARE = testbed.load_inventory("lab4")
SIDES = {("n1", "n2"): 4, ("n2", "n3"): 4, ("n3", "n4"): 4}
ACROSS = {("n1", "n3"): 2}


class Mesh:
    """Stands for the nodes, and for a visit and a trial on them."""

    def __init__(self, folder, flows, algorithm="best", **findings):
        plan = testbed.plan(with_flows(SQUARE, flows), algorithm=algorithm, connected=True, single_path=True)
        self.findings, self.flows, self.folder = Findings(SQUARE, plan, **findings), flows, LoopFolder(folder)
        self.tried, self.on_trial, self.during_trial, self.share_on_trial = [], None, lambda: None, 1
        self.has_changed_nodes, self.source, self.dead_links = True, InventorySource(SQUARE), list

    def rounds(self, count, forced=None, **settings):
        """Each call is a new process, which knows only what the folder holds."""
        state = self.folder.resume("lab4")
        loop = Loop(self, self.folder, state, LoopSettings(**settings), PlanOptions(work=500), forced)
        self.decisions = [loop.run_round() for _ in range(count)]
        return [decision.action for decision in self.decisions]

    def set(self, **changes):
        self.findings = replace(self.findings, **changes)

    @contextmanager
    def visit(self, avoided, answering_routers):
        yield self

    @contextmanager
    def trial(self, plan, instead_of, features, avoided):
        self.on_trial, self.features, self.avoided = plan, features, avoided
        try:
            yield self
        finally:
            self.on_trial = None

    def deploy(self):
        self.tried.append(self.on_trial)
        self.during_trial()
        return 1.0

    def keep(self):
        self.set(plan=self.on_trial, drifted=(), is_edited=False)

    def measure(self, duration_s):
        inventory = self.findings.inventory
        traffic = listed_traffic(with_flows(inventory, self.flows))
        plan, share = (self.on_trial, self.share_on_trial) if self.on_trial else (self.findings.plan, 1)
        rates = Forecast(inventory, plan, enforce="enforce" in self.findings.features).rates_mbps(traffic)
        traffic = [flow.model_copy(update={"delivered_mbps": share * rates[flow.ends]}) for flow in traffic]
        return Watched(traffic, Observation(plan, [], []))


class MeshWithWeakLink(Mesh):
    """Its radios count frames, and between n1 and n2 they get only 1 Mbit/s across."""

    def measure(self, duration_s):
        plan = self.on_trial or self.findings.plan
        (flow,) = listed_traffic(with_flows(SQUARE, self.flows))
        hops = tuple(Forecast(SQUARE, plan).path(flow.ends).hops)
        mbps = 1 if any({a, b} == {"n1", "n2"} for a, b, _ in hops) else flow.demand_mbps
        links = [LinkReading(source=a, target=b, channel=c, frames=round(900 * mbps)) for a, b, c in hops]
        observation = Observation(plan, [PathLoad(hops, flow.demand_mbps, mbps)], links)
        return Watched([flow.model_copy(update={"delivered_mbps": mbps})], observation)


@pytest.fixture
def crowded(tmp_path):
    """On one channel, which carries half of the traffic."""
    return Mesh(tmp_path, SIDES, "single")


def raising(error):
    def fail(*_):
        raise error

    return fail


def test_a_lasting_gain_is_deployed_in_the_second_round_also_across_restarts(crowded, tmp_path):
    assert [*crowded.rounds(1), *crowded.rounds(2)] == ["wait", "deploy", "keep"]
    assert crowded.decisions[0].verified_mbps == 12
    assert testbed.load_plan(tmp_path / "plan.json") == crowded.findings.plan
    assert len(testbed.load_inventory(tmp_path / "inventory.yaml").flows) == 3
    logged = [json.loads(line) for line in (tmp_path / "decisions.jsonl").read_text().splitlines()]
    assert [entry["round"] for entry in logged] == [1, 2, 3]
    assert "12.00 Mbit/s instead of 5.94" in logged[1]["reason"]


@pytest.mark.slow
def test_noise_in_an_overloaded_mesh_changes_nothing(tmp_path):
    usual = {(flow.source, flow.target): flow.mbps for flow in SQUARE.flows}
    mesh, noise = Mesh(tmp_path, usual), random.Random(0)
    for _ in range(3):
        mesh.flows = {ends: mbps * noise.uniform(0.7, 1.3) for ends, mbps in usual.items()}
        mesh.rounds(1)
        assert mesh.decisions[0].forecast_mbps
    assert mesh.tried == []


def test_a_burst_of_one_round_changes_nothing(tmp_path):
    mesh, actions = Mesh(tmp_path, ACROSS, "single"), []
    for mesh.flows in (ACROSS, SIDES, ACROSS, SIDES):
        actions += mesh.rounds(1)
    assert actions == ["keep", "wait", "keep", "wait"]


def test_a_dry_run_says_what_it_would_do(crowded):
    assert crowded.rounds(2, dry_run=True) == ["wait", "deploy"]
    assert (crowded.tried, crowded.decisions[1].shown_action) == ([], "would deploy")


@pytest.mark.slow
def test_a_plan_that_does_worse_is_reverted_and_barred_for_longer_each_time(crowded):
    old, crowded.share_on_trial = crowded.findings.plan, 0.3
    actions = crowded.rounds(2) + crowded.rounds(14)
    reverts = [number for number, action in enumerate(actions, 1) if action == "revert"]
    assert reverts[0] == 2
    assert 2 <= len(reverts) <= 3
    assert all(later - earlier > 2 << n for n, (earlier, later) in enumerate(pairwise(reverts)))
    tried = [(n, plan.radios) for n, plan in zip(reverts, crowded.tried, strict=True)]
    assert all(later - n > 12 for n, radios in tried for later, same in tried if later > n and same == radios)
    assert crowded.findings.plan == old


def test_less_demand_during_the_verification_is_no_reason_to_revert(crowded):
    crowded.during_trial = lambda: setattr(crowded, "flows", {("n1", "n2"): 0.5})
    assert crowded.rounds(2) == ["wait", "deploy"]
    assert crowded.decisions[1].reason.endswith("Nothing more was sent for n2 -> n3, n3 -> n4.")


def test_the_log_names_the_nodes_that_get_another_gateway(tmp_path):
    nodes = {name: {"gateway": name in ("n1", "n4")} for name in SQUARE.nodes}
    chain = SQUARE.replace(nodes=nodes, links=[*pairwise(nodes)], range_m=None, flows=[])
    mesh = Mesh(tmp_path, ACROSS, "single")
    mesh.set(inventory=chain, plan=testbed.plan(chain, algorithm="single"), silent=("n1",))
    assert mesh.rounds(1, dry_run=True) == ["deploy"]
    assert "It gives n2 another gateway" in mesh.decisions[0].reason


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "then"),
    [(NodeError("n1", "link carries no traffic"), "wait"), (UnmeasuredError("lag"), "revert")],
)
def test_a_change_that_cannot_be_verified_is_reverted_and_barred_only_if_it_failed(crowded, error, then):
    crowded.during_trial = raising(error)
    assert crowded.rounds(3) == ["wait", "revert", then]
    assert str(error) in crowded.decisions[1].reason


def test_a_forced_plan_is_tried_once_and_not_while_the_nodes_are_busy(tmp_path):
    mesh, bad = Mesh(tmp_path, SIDES), testbed.plan(with_flows(SQUARE, SIDES), algorithm="single")
    visits = iter([raising(BusyError("n1: it is locked")), mesh.visit, mesh.visit])
    mesh.visit = lambda *known: next(visits)(*known)
    assert mesh.rounds(3, forced=bad) == ["skip", "revert", "keep"]


def test_a_plan_that_leaves_traffic_without_a_route_is_reverted(tmp_path):
    mesh = Mesh(tmp_path, ACROSS)
    halves = testbed.evaluate(with_flows(SQUARE, SIDES), {("n1", "n2"): 1, ("n3", "n4"): 6})
    radios = {name: {"wlan0": channel} for name, channel in {"n1": 1, "n2": 1, "n3": 6, "n4": 6}.items()}
    mesh.during_trial = lambda: setattr(mesh, "flows", {})
    assert mesh.rounds(1, forced=halves.model_copy(update={"radios": radios})) == ["revert"]
    assert "n1 -> n3 had no route" in mesh.decisions[0].reason


@pytest.mark.parametrize("is_in_band", [False, True])
def test_a_dead_node_without_a_wire_keeps_a_neighbour_on_its_channels(tmp_path, is_in_band):
    """The traffic needs both of n1's radios on the channels of n4, and n2 is on neither."""
    nodes = {name: {"radios": 2} for name in SQUARE.nodes} | {"n4": {"radios": [{"channels": [6, 11]}] * 2}}
    links = [["n2", "n1"], ["n1", "n4"], ["n4", "n3"]]
    chain = SQUARE.replace(nodes=nodes, links=links, range_m=None)
    chain = with_flows(chain, {("n1", "n4"): 6, ("n4", "n1"): 6})
    old = testbed.evaluate(chain, {"n2": [1], "n1": [1, 6], "n4": [6], "n3": [6]})
    mesh = Mesh(tmp_path, ACROSS, "single")
    mesh.set(inventory=chain, plan=old, silent=("n2",), is_in_band=is_in_band)
    assert mesh.rounds(1) == ["deploy"]
    new = mesh.findings.plan
    assert (new.failed, new.radios["n2"]) == (("n2",), old.radios["n2"])
    assert set(new.radios["n1"].values()) == ({1, 6} if is_in_band else {6, 11})


@pytest.mark.slow
def test_a_dead_node_is_planned_round_and_taken_back_once_it_stays(tmp_path):
    mesh = Mesh(tmp_path, ACROSS)
    old = mesh.findings.plan
    relay = old.flows[0].paths[0].nodes[1]
    mesh.rounds(1)
    mesh.flows = {}
    mesh.set(silent=(relay,))
    assert mesh.rounds(1) == ["deploy"]
    new = mesh.findings.plan
    assert (new.failed, new.goodput_mbps, new.radios[relay]) == ((relay,), 2, old.radios[relay])
    assert relay not in new.flows[0].paths[0].nodes

    mesh.flows, actions = ACROSS, []
    for silent in ((), (relay,), (), ()):
        mesh.set(silent=silent)
        actions += mesh.rounds(1)
    assert actions == ["keep", "keep", "keep", "deploy"]
    assert mesh.findings.plan.failed == mesh.findings.plan.left_out == ()


@pytest.mark.parametrize(
    ("findings", "said"),
    [({"silent": ("n2",), "alive": ("n2",)}, "still works"), ({"silent": ("n2", "n3")}, "Only 2 of 4")],
)
def test_silence_that_may_be_the_controllers_own_fault_changes_nothing(tmp_path, findings, said):
    mesh = Mesh(tmp_path, ACROSS, **findings)
    assert (mesh.rounds(1), mesh.tried) == (["fail"], [])
    assert said in mesh.decisions[0].reason


def test_nodes_that_lost_their_plan_get_one_with_the_same_options(tmp_path):
    mesh = Mesh(tmp_path, ACROSS, features=("enforce", "persist"), drifted=("n4",))
    old = mesh.findings.plan
    assert (mesh.rounds(2), mesh.tried) == (["deploy", "keep"], [old])
    mesh.set(plan=None, features=())
    assert (mesh.rounds(1), mesh.features) == (["deploy"], ("enforce", "persist"))
    assert [(flow.source, flow.target) for flow in mesh.findings.plan.flows] == [*ACROSS]


def test_enforced_flows_get_room_to_grow(tmp_path):
    mesh = Mesh(tmp_path, ACROSS, features=("enforce",))
    mesh.set(inventory=SQUARE.replace(flows=[]))  # so that the old flow has no promise
    mesh.flows = {("n1", "n2"): 1}
    assert mesh.rounds(2) == ["wait", "deploy"]
    assert mesh.findings.plan.goodput_mbps == pytest.approx(4)


@pytest.mark.slow
def test_the_loop_resumes_after_a_kill_in_mid_change_and_a_torn_log(crowded, tmp_path):
    crowded.during_trial = raising(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        crowded.rounds(2)
    log = tmp_path / "decisions.jsonl"
    log.write_bytes(log.read_bytes()[:40])
    crowded.during_trial = lambda: None
    assert crowded.rounds(1) == ["deploy"]
    first, second = crowded.folder.decisions(10)
    assert (first.round, second.round) == (1, 2)
    assert second.reason.startswith("The last change was interrupted, and the nodes have gone back.")


def test_the_report_shows_changes_and_keeps_text_as_text(crowded, tmp_path):
    crowded.rounds(4)
    write_report("<b>$x$", crowded.decisions, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "In 4 rounds, &lt;b&gt;$x$ kept 1 change and reverted 0." in page
    assert all(part in page for part in ("3–4", "<svg", "12.00 Mbit/s instead of 5.94"))


def test_a_hop_that_falls_short_is_named_and_planned_round_until_its_correction_lapses(tmp_path):
    mesh = MeshWithWeakLink(tmp_path, {("n1", "n2"): 2})
    assert mesh.rounds(1) == ["wait"]
    assert "Fell short: n1 -> n2 on channel" in mesh.decisions[0].reason
    assert mesh.decisions[0].short_hops[0]["capacity_mbps"] == 1
    assert mesh.rounds(2) == ["deploy", "keep"]
    assert (mesh.decisions[0].verified_mbps, mesh.decisions[1].short_hops) == (2, ())
    assert [q.capacity_mbps for q in testbed.load_inventory(tmp_path / "measured.yaml").link_quality] == [1]

    corrections = mesh.folder.resume("lab4").corrections
    assert corrections.apply_to(SQUARE, KEPT_ROUNDS).link_quality
    assert not corrections.apply_to(SQUARE, KEPT_ROUNDS + 1).link_quality
    surveyed = SQUARE.replace(capacity_mbps=5)
    assert corrections.apply_to(surveyed, 2) is surveyed


def village(tmp_path, flows, listed, **findings):
    """The chain n1 - n2 - n3 - n4 with a way round, n1 - n3, and a gateway at each end."""
    nodes = {name: {"gateway": name in ("n1", "n4"), "radios": 2} for name in SQUARE.nodes}
    inventory = with_flows(SQUARE.replace(nodes=nodes, links=[*pairwise(nodes), ("n1", "n3")]), listed)
    mesh = Mesh(tmp_path, ACROSS, "single", **findings)
    plan = testbed.plan(inventory, algorithm="single", single_path=True)
    mesh.set(inventory=inventory, plan=plan)
    mesh.flows = flows
    return mesh


def gateway_of(mesh, node):
    return mesh.findings.plan.default_paths[node].nodes[-1]


@pytest.mark.slow
def test_an_idle_flow_keeps_its_promise_however_much_the_others_want(tmp_path):
    greedy = {("n1", "n2"): 9, ("n2", "n1"): 9, ("n2", "n3"): 9, ("n3", "n2"): 9}
    mesh = village(tmp_path, greedy, {("internet", "n2"): 3}, features=("enforce",))
    assert mesh.rounds(2) == ["wait", "deploy"]
    given = planned_mbps(mesh.findings.plan)
    assert given["internet", "n2"] >= 2.99
    assert sum(given.values()) > 8


@pytest.mark.slow
def test_a_node_leaves_its_gateway_only_when_that_is_lost_and_returns_only_while_it_is_idle(tmp_path):
    mesh = village(tmp_path, {("internet", "n2"): 1}, {("internet", "n2"): 1})
    assert gateway_of(mesh, "n2") == "n1"
    link, uplink = MeshPart("n1", "n2", "2.4GHz"), MeshPart("n1")
    mesh.set(losses={link: 1.0})
    assert (mesh.rounds(1), mesh.decisions[0].cause) == (["deploy"], "dead link")
    assert mesh.findings.plan.default_paths["n2"].nodes == ("n2", "n3", "n1")

    mesh.set(losses={link: 1.0, uplink: 1.0})
    assert (mesh.rounds(2), mesh.avoided) == (["deploy", "keep"], {link, uplink})
    assert "It gives n1, n2" in mesh.decisions[0].reason
    mesh.set(losses={link: 0.0, uplink: 0.0})
    assert (mesh.rounds(2), mesh.avoided) == (["keep", "deploy"], set())
    assert (gateway_of(mesh, "n1"), gateway_of(mesh, "n2")) == ("n1", "n4")

    mesh.flows = {}
    mesh.rounds(1)
    mesh.set(is_edited=True, inventory=mesh.findings.inventory.replace(flows=[]))
    assert (mesh.rounds(1), gateway_of(mesh, "n2")) == (["deploy"], "n1")


@pytest.mark.slow
def test_the_plan_follows_a_node_to_the_gateway_where_healing_keeps_it(tmp_path):
    flows = {("internet", "n2"): 1}
    mesh = village(tmp_path, flows, flows, features=("heal",), stand_ins={"n2": "n4"})
    assert gateway_of(mesh, "n2") == "n1"
    assert (mesh.rounds(1), mesh.decisions[0].cause, gateway_of(mesh, "n2")) == (["deploy"], "gateway", "n4")
    mesh.set(stand_ins={"n1": "n4"})  # no plan gives a gateway another's uplink
    assert mesh.rounds(1) == ["keep"]


@pytest.mark.slow
@pytest.mark.parametrize(("ends", "then"), [(("n1", "n2"), "deploy"), (("n3", "n4"), "keep")])
def test_a_fading_link_is_left_unless_it_is_the_only_way(tmp_path, ends, then):
    mesh = village(tmp_path, {("n1", "n2"): 1}, {("n1", "n2"): 1}, losses={MeshPart(*ends, "2.4GHz"): 0.4})
    assert mesh.rounds(2) == ["keep", then]


def test_the_last_uplink_is_never_given_up(tmp_path):
    mesh = village(tmp_path, {}, {("n1", "n2"): 1}, losses={MeshPart("n1"): 1.0, MeshPart("n4"): 1.0})
    assert mesh.rounds(1) == ["keep"]


def test_after_radar_nothing_is_measured_until_the_radios_can_be_taken_back(crowded):
    crowded.set(radar=("n1: wlan0 met radar.",))
    assert (crowded.rounds(2), crowded.decisions[1].demand_mbps) == (["keep", "keep"], None)
    crowded.set(is_radar_over=True)
    assert (crowded.rounds(1), crowded.tried) == (["deploy"], [crowded.findings.plan])


def test_an_edit_that_cannot_be_deployed_is_dropped_until_the_next(tmp_path):
    mesh, edits = Mesh(tmp_path, ACROSS), [SQUARE]
    mesh.source = InventorySource(SQUARE, lambda: edits[-1])
    mesh.rounds(1)
    edits.append(SQUARE.replace(ssid="other"))
    mesh.set(is_edited=True)
    mesh.during_trial = raising(NodeError("n1", "no such radio"))
    assert (mesh.rounds(1), mesh.source.current) == (["revert"], SQUARE)
    mesh.set(is_edited=False)
    assert mesh.rounds(1) == ["keep"]
    assert mesh.decisions[0].reason.startswith("The edited inventory is ignored: it could not be deployed.")
    edits.append(SQUARE.replace(ssid="third"))
    assert (mesh.source.refresh(), mesh.source.current.ssid) == (None, "third")
