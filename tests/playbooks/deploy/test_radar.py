"""Deploys to radar channels, and nodes' own rules, on recorded nodes."""

import re

import pytest

import testbed
from playbooks.deploy.radar_hits import radar_hits
from playbooks.node.saved_state import PLAN_FILE, RECORD_FILE
from playbooks.open_mesh import open_mesh
from playbooks.routing.waiting import WaitingRouting
from playbooks.shell.steps import shell_text
from playbooks.via.search import sweep
from tests.playbooks.drivers.germany import in_germany
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying
from tests.support.plans import plan_of

PAIR = ("n3", "n4")
ON_100 = plan_of(dict.fromkeys(PAIR, (100,)))


def roofs(**keys):
    nodes = {name: {"ssh": f"{name}.invalid", "radios": 1} for name in PAIR}
    fields = {"standard": "802.11a", "channels": [100, 149], "country": "DE", "outdoor": True, "radar": True}
    return testbed.Inventory(
        ssh_config=mesh_of("hwsim")[0].ssh_config,
        nodes=nodes,
        links=[PAIR],
        **fields | {"tx_power_dbm": 13} | keys,
    )


def german(**options):
    return {name: in_germany(sections, **options) for name, sections in answers_of("hwsim", "idle").items()}


def radio_steps(answers, plan=ON_100):
    """Return the texts of the steps that a deploy makes for n3's radio."""
    with replaying(answers) as nodes, open_mesh(roofs()) as mesh:
        mesh.apply(plan, verify=False)
    return [shell_text(step.command) for step in nodes.steps["n3"] if "watch.sh" in shell_text(step.command)]


def after(script_says, barred_s=0):
    """Return the answers of deployed nodes whose scripts say this."""
    answers = german()
    with replaying(answers), open_mesh(roofs()) as mesh:
        mesh.apply(ON_100, verify=False)
    for name, node in mesh.nodes.items():
        sections, tag = answers[name], node.listed["wlan0"].mac.replace(":", "")
        sections["files"] += f"{RECORD_FILE}:{node.state.record}\n{PLAN_FILE}:{node.state.plan}\n"
        mesh_point = "type mesh point\n\t\tchannel 149 (5745 MHz), width: 20 MHz (no HT)"
        sections["iw dev"] = sections["iw dev"].replace("type managed", mesh_point)
        sections[f"radar {tag}"] = f"{script_says}\n"
        sections["radar bars"] = f"/proc/uptime:50.1 9\n/var/run/mesh-testbed/barred.5500:{50 + barred_s}\n"
    return answers


def test_an_older_plan_gets_a_fallback_under_the_same_mesh_name():
    (start,) = radio_steps(german())
    assert start.count(f"ssid={b'mesh-testbed-100'.hex()}") == start.count("country=DE") == 2
    assert "fallback_mhz=5745" in start and "peers=02:00:00:00:06:00" in start


@pytest.mark.parametrize(("planned", "mhz"), [(140, 5700), (36, 5745), (144, 5745)])
def test_a_plans_own_fallback_counts_if_the_nodes_allow_it(planned, mhz):
    (start,) = radio_steps(german(), ON_100.model_copy(update={"fallbacks": {100: planned}}))
    assert f"fallback_mhz={mhz}" in start


@pytest.mark.parametrize(
    ("script_says", "barred_s", "actions"),
    [
        ("joined fallback radar", 600, []),
        ("joining fallback peer", 1790, []),
        ("joined fallback radar", 0, ["stop", "start"]),
        ("", 0, ["stop", "start"]),
    ],
)
def test_a_deploy_returns_from_the_fallback_only_after_the_thirty_minutes(script_says, barred_s, actions):
    answers = after(script_says, barred_s)
    with replaying(answers), testbed.deploy(roofs(), ON_100, dry_run=True) as preview:
        steps = [step.split()[0] for step in preview.steps["n3"] if step.startswith(("stop", "listen"))]
    assert steps == [{"start": "listen"}.get(action, action) for action in actions]


@pytest.mark.parametrize(("barred_s", "outlook"), [(601, "in 11 min, a deploy"), (0, "a deploy")])
def test_a_hit_is_no_drift_of_the_radio(barred_s, outlook):
    with replaying(after("joined fallback radar", barred_s)):
        found = testbed.status(roofs()).nodes[0]
        with open_mesh(roofs()) as mesh:
            hits = radar_hits(mesh.nodes["n3"])
    assert hits == [f"wlan0 met radar on channel 100, and uses 149; {outlook} takes it back"]
    assert found.channels == {"wlan0": 149}
    assert not [step for step in found.drift if step.startswith(("stop", "listen", "iw"))]


@pytest.mark.parametrize(
    ("keys", "edit", "problem"),
    [
        ({}, ("", ""), None),
        ({}, ("radar detect widths", ""), "the card (mac80211_hwsim) has none in 802.11s"),
        ({"standard": "802.11ac", "width_mhz": 80}, ("40 MHz, 80 MHz", "40 MHz"), "has none at 80 MHz"),
        ({}, ("wpa_supplicant\n", ""), "Install wpasupplicant"),
        ({"mode": "ibss"}, ("", ""), "needs `mode: mesh`"),
        ({"country": None}, ("", ""), "needs `country`"),
        ({"radar": None}, ("", ""), "set `radar: true`"),
        ({"channels": [124]}, ("", ""), "weather radar"),
        ({"channels": [36]}, ("", ""), "only for indoors"),
    ],
)
def test_what_keeps_a_radio_off_its_channel_is_named(keys, edit, problem):
    answers = german()
    answers["n3"].update({heading: text.replace(*edit) for heading, text in answers["n3"].items()})
    with replaying(answers):
        found = [text for text in testbed.check(roofs(**keys))[0].problems if "iperf3" not in text]
    assert [problem in text for text in found] == ([True] if problem else [])


def test_a_node_that_loses_the_controller_in_a_vote_allows_for_the_listening():
    answers = {name: in_germany(sections) for name, sections in answers_of("hwsim", "deployed").items()}
    with (
        replaying(answers) as replayed,
        testbed.deploy(roofs(), ON_100, via="n3", verify=False) as deployment,
    ):
        deployment.keep()
    sent = " ".join(script for node, script in replayed.scripts if node == "n4")
    assert int(re.search(r"listen_s=(\d+)", sent)[1]) > 120


def test_figures_from_a_fallback_are_refused():
    with replaying(after("joined planned none")) as nodes, open_mesh(roofs()) as mesh:
        before = mesh.read_counters()
        mesh.read_counters().require_planned_channels(before)
        nodes.replies["@@ off plan"] = "@@ off plan wlan0\njoined fallback radar\n"
        with pytest.raises(testbed.TestbedError, match="n3: radar keeps wlan0 off its planned channel"):
            mesh.read_counters().require_planned_channels(before)


@pytest.mark.parametrize(("open_36", "channel"), [(True, 36), (False, 149)])
def test_the_nodes_own_rules_decide_also_where_they_allow_more(open_36, channel):
    inventory = roofs(
        channels=[36, 149], radar=None, tx_power_dbm=20, flows=[{"from": "n3", "to": "n4", "mbps": 1}]
    )
    with (
        replaying(german(open_36=open_36)),
        testbed.deploy(inventory, algorithm="single", dry_run=True) as preview,
    ):
        assert preview.plan.radios["n3"] == {"wlan0": channel}
        assert ("the nodes' own database" in " ".join(preview.plan.notes)) == open_36
        assert f"iw dev wlan0 set txpower fixed {2000 if open_36 else 1300}" in preview.steps["n3"]


@pytest.mark.parametrize("has_country", [True, False])
def test_a_wired_node_that_has_lost_its_plan_seeks_the_mesh_on_radar_channels_too(has_country):
    inventory = roofs(channels=[36, 100, 124, 144, 149])
    with replaying(german() if has_country else answers_of("hwsim", "idle")), open_mesh(inventory) as mesh:
        assert sweep(inventory, mesh.nodes["n3"]) == [{"wlan0": 100}, {"wlan0": 149}]


def test_a_node_that_only_waits_on_its_channel_is_given_no_empty_replay_script():
    """It would read back as none, and the deploy would fail."""
    with replaying(german()), open_mesh(roofs()) as mesh:
        mesh.apply(ON_100, verify=False, links=[], routing=WaitingRouting)
    assert mesh.nodes["n3"].state.replay is None
