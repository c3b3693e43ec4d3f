"""How a session puts its routing, features and access together, on recorded nodes."""

import re
from pathlib import Path

import pytest

import playbooks.deploy
import testbed
from planner.options import PlanOptions
from playbooks.deploy.feature import Feature, Routing
from playbooks.emulation.lab_clock import LabClock
from playbooks.errors import NodeError
from playbooks.features.registry import FEATURES
from playbooks.net.iproute import Rule
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.state.desired_state import Wanted
from playbooks.open_mesh import open_mesh
from playbooks.options import DeployOptions
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying


def test_the_folder_deploy_names_no_feature():
    names = "|".join(feature.name for feature in FEATURES)
    files = Path(playbooks.deploy.__file__).parent.glob("*.py")
    assert [file.name for file in files if re.search(rf"(?i)\b({names})", file.read_text())] == []


def test_a_routing_that_wants_nothing_leaves_a_deploy_of_channels_alone():
    class Theirs(Routing):
        name, follows_plan = "theirs", False

    inventory, plan = mesh_of("lab")
    with (
        replaying(answers_of("lab", "idle")),
        open_mesh(inventory, DeployOptions(features=("heal",))) as mesh,
    ):
        steps = mesh.apply(plan, routing=Theirs)
        assert not mesh.follows_plan
    assert {step.split(" wlan")[0] for each in steps.values() for step in each} == {"tune", "ip link set dev"}


@pytest.fixture
def marking(monkeypatch):
    class Marking(Feature):
        name, unready = "marking", ()

        def problems(self, node):
            return [Problem("it cannot mark")] if node.name in self.unready else []

        def wanted(self, node):
            return Wanted(
                rules=frozenset([Rule(7700, "iif mark0", 700)]), sysctls={"conf/wlan0/arp_announce": "1"}
            )

    monkeypatch.setattr("playbooks.features.registry.FEATURES", [*FEATURES, Marking])
    return Marking


def test_a_new_feature_gets_steps_an_undo_and_its_name_on_the_nodes(marking):
    inventory, plan = mesh_of("lab")
    options = DeployOptions(features=("marking", "enforce"))
    with replaying(answers_of("lab", "idle")) as nodes, open_mesh(inventory, options) as mesh:
        assert "sysctl net/ipv4/conf/wlan0/arp_announce=1" in mesh.apply(plan, verify=False)["a"]
        assert '"features": ["enforce", "marking"]' in mesh.nodes["a"].state.plan
    (step,) = [step for step in nodes.steps["a"] if "mark0" in str(step)]
    assert step.undo[:3] == ["ip", "rule", "del"]


def test_one_node_that_is_not_ready_for_a_feature_keeps_all_from_changing(marking):
    marking.unready = ["d"]
    inventory, plan = mesh_of("lab")
    with (
        replaying(answers_of("lab", "idle")) as nodes,
        pytest.raises(NodeError, match=r"^d: it cannot mark$"),
        open_mesh(inventory, DeployOptions(features=("marking",))) as mesh,
    ):
        mesh.apply(plan)
    assert not nodes.steps


@pytest.mark.parametrize(
    ("lacking", "flags", "said"),
    [
        ("babeld", {"heal": True}, "--heal needs babeld"),
        ("nft", {"heal": True}, "--heal needs nft"),
        ("qdiscs", {"enforce": True}, "--enforce needs the tc of iproute2"),
        ("ping", {}, "ping is missing"),
    ],
)
def test_a_missing_tool_is_named(lacking, flags, said):
    answers = answers_of("lab", "idle")
    answers["c"].pop(lacking, None)
    answers["c"]["tools"] = answers["c"]["tools"].replace(f"{lacking}\n", "")
    with (
        replaying(answers) as nodes,
        pytest.raises(NodeError, match=f"^c: {said}"),
        testbed.deploy(*mesh_of("lab"), **flags),
    ):
        pass
    assert not nodes.steps


def test_healing_is_refused_on_a_radio_without_ipv6():
    answers = answers_of("lab", "idle")
    answers["b"]["files"] = answers["b"]["files"].replace("wlan0/disable_ipv6:0", "wlan0/disable_ipv6:1")
    with (
        replaying(answers),
        pytest.raises(NodeError, match=r"^b: --heal needs IPv6 on wlan0"),
        testbed.deploy(*mesh_of("lab"), heal=True),
    ):
        pass


@pytest.mark.parametrize(
    ("mesh", "features", "expected"),
    [
        ("lab", (), (False, False)),
        ("lab", ("enforce",), (True, False)),
        ("lab", ("heal",), (False, True)),
        ("hwsim", (), (True, False)),  # BusyBox has no multipath routes
    ],
)
def test_the_nodes_and_features_say_what_kind_of_plan_they_need(mesh, features, expected):
    options = DeployOptions(features=features)
    with replaying(answers_of(mesh, "idle")), open_mesh(mesh_of(mesh)[0], options) as session:
        needed = session.plan_options(PlanOptions())
    assert (needed.single_path, needed.survivable) == expected


def test_if_one_node_cannot_be_confirmed_none_stays_confirmed(monkeypatch):
    def confirm(node, confirm=ConnectedNode.confirm):
        if node.name == "c":
            raise NodeError("c", "the connection was lost")
        confirm(node)

    monkeypatch.setattr(ConnectedNode, "confirm", confirm)
    inventory, plan = mesh_of("lab")
    with replaying(answers_of("lab", "idle")), open_mesh(inventory) as mesh:
        mesh.apply(plan, verify=False)
        with pytest.raises(NodeError):
            mesh.keep()
        assert not any(node.confirmed for node in mesh.nodes.values())


@pytest.mark.parametrize(("widths_mhz", "shown"), [({}, "20 MHz wide"), ({"5GHz": 80}, "80 MHz wide")])
def test_the_radios_get_the_width_that_the_plan_chose(widths_mhz, shown):
    inventory, _ = mesh_of("lab")
    bands = {"5GHz": {"standard": "802.11ac", "channels": [36], "width_mhz": [20, 80]}}
    kept = inventory.model_dump(include={"nodes", "links", "ssh_config"}, exclude_unset=True)
    wide = testbed.Inventory(**kept, bands=bands)
    plan = testbed.Plan(goodput_mbps=0, radios={n: {"wlan0": 36} for n in wide.nodes}, widths_mhz=widths_mhz)
    with replaying(answers_of("lab", "idle")), testbed.deploy(wide, plan, dry_run=True) as preview:
        (tuning,) = [step for step in preview.steps["a"] if step.startswith("tune")]
    assert shown in tuning


@pytest.mark.parametrize(("country", "asked_dbm", "dbm"), [("DE", 27, 20), ("DE", 10, 10), (None, 27, 20)])
def test_a_radio_is_set_to_no_more_power_than_its_country_allows(country, asked_dbm, dbm):
    inventory, plan = mesh_of("hwsim")
    inventory = inventory.replace(country=country, tx_power_dbm=asked_dbm)
    with replaying(answers_of("hwsim", "idle")), testbed.deploy(inventory, plan, dry_run=True) as preview:
        assert [step.split()[-1] for step in preview.steps["n4"] if "txpower" in step] == [f"{dbm}00"]


@pytest.mark.parametrize(("features", "changed"), [(("enforce",), True), (("heal",), False)])
def test_queues_follow_the_labs_slowdown_and_a_kept_plan_ends_at_the_usual_one(
    features, changed, monkeypatch
):
    monkeypatch.setattr(LabClock, "fit_to", lambda clock, *_: setattr(clock, "slowdown", 5))
    inventory, plan = mesh_of("lab")
    with replaying(answers_of("lab", "idle")), open_mesh(inventory, DeployOptions(features=features)) as mesh:
        mesh.apply(plan, verify=False)
        mesh.keep()
        usual = mesh.nodes["a"].state
        assert mesh.slowdown([]) == 5
        assert (mesh.nodes["a"].state != usual, mesh.is_kept) == (changed, True)
    assert (mesh.nodes["a"].state.queues, mesh.is_kept) == (usual.queues, True)


def test_a_plan_that_routes_through_a_node_that_it_lists_as_failed_is_refused():
    inventory, plan = mesh_of("lab")
    with (
        replaying(answers_of("lab", "idle")),
        pytest.raises(testbed.InputError, match="routes through c, which it also lists as failed"),
        testbed.deploy(inventory, plan.model_copy(update={"failed": ("c",)})),
    ):
        pass
