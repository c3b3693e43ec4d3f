"""Any transition reaches its goal, and undoing it from any point gives the old state."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest

from inventories.model.phy import PhyMode
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.iw import Iw
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.drivers.uci import Uci, UciRadio
from playbooks.net.firewall.rule_set import RuleSet
from playbooks.net.iproute import Address, ForeignRoute, KernelRoute, Neighbour, NextHop, Rule
from playbooks.net.tc import TcEntry
from playbooks.node.managers.manager_release import ManagerRelease
from playbooks.node.services.service import Service
from playbooks.node.state.node_state import NodeState
from playbooks.node.state.transition import replay_script, transition
from playbooks.shell.steps import Script, describe
from tests.playbooks.node.kernel_model import PLAN, RECORD, REPLAY, KernelModel, RefusedError

IDLE = RadioState(power_save=False)
UNUSED = Uci().unused_state(IDLE)
RADIOS = {
    "a": DetectedRadio("wlan0", "a", Iw(), IDLE, "phy#0"),
    "b": DetectedRadio("wlan1", "b", Iw(), IDLE, "phy#1"),
    "02": UciRadio("mesh-2", "02", Uci(), UNUSED, "phy#2", device="radio2", overrides={}),
}
BOOTED = NodeState(
    {mac: radio.state for mac, radio in RADIOS.items()},
    country="00",
    sysctls={f"conf/{name}/forwarding": "0" for name in ("all", "wlan0", "wlan1")},
)
RELEASES = [ManagerRelease(name, "a manager", f"take {name}", f"give {name}") for name in "xy"]
RULE_SETS = [RuleSet("rules", mark, "nft", 1, f"take {mark}", f"give {mark}") for mark in ("m1", "m2")]
PHYS = [PhyMode("802.11g", "2.4", rate_mbps=12), PhyMode("802.11n", "2.4", 20, 1, mcs=3)]


def random_radio(rng, radio):
    if rng.random() < 0.25:
        return radio.state
    settings = rng.choice([1, 6]), rng.choice(PHYS), rng.choice([None, 10]), rng.choice([None, 500])
    return radio.driver.desired_state(radio, RadioConfig(rng.choice(["ibss", "mesh"]), "m", *settings))


def random_state(rng, like=BOOTED):
    """Return a state that a kernel could have. It shares radios with `like`, so some are left alone."""

    def some(entries):
        return frozenset(entry for entry in entries if rng.random() < 0.7)

    radios = {mac: rng.choice([like.radios[mac], random_radio(rng, radio)]) for mac, radio in RADIOS.items()}
    up = [RADIOS[mac].interface for mac, state in radios.items() if state.up]
    own = rng.choice(["10.77.0.1"] * 3 + ["10.88.0.1"])
    hops = [NextHop("10.77.0.2", name) for name in up]
    ways = [(), *((hop,) for hop in hops), tuple(hops)]
    routes = [
        KernelRoute(700, f"10.77.0.{n}", way, own * bool(way)) for n in (3, 4) for way in [rng.choice(ways)]
    ]
    foreign = [
        ForeignRoute(name, text)
        for name in sorted(some(set(up) & {"wlan0"}))
        for text in (f"192.0.2.1/32 dev {name}", f"0.0.0.0/0 via 192.0.2.1 dev {name}")
    ]
    names = {"all", "wlan0", "wlan1", *up}
    return NodeState(
        radios,
        tuple(sorted(some(RELEASES), key=RELEASES.index)),
        rng.choice(["00", "DE"]),
        {f"conf/{name}/forwarding": rng.choice("01") for name in sorted(names)},
        frozenset(Address(name, f"{own}/32") for name in ("lo", *up)),
        some(Neighbour(name, "10.77.0.2", rng.choice(["m1", "m1", "m2"])) for name in up),
        some(routes),
        some([Rule(7701, "", 700), Rule(7700, "iif lo", 701)]),
        frozenset(foreign),
        firewall=tuple(sorted(some(RULE_SETS), key=RULE_SETS.index)),
        record=rng.choice(["r1", "r2"]),
        plan=rng.choice(["p1", "p2", None]),
        replay=rng.choice(["s1", "s2", None]),
    )


def node_in(state):
    node = KernelModel(["wlan0", "wlan1"])
    for step in transition(BOOTED, state, RADIOS):
        node.run(step.command)
    return node


def pairs(count):
    for seed in range(count):
        rng = random.Random(seed)
        old = random_state(rng)
        new = random_state(rng, like=old)
        yield seed, *{0: (BOOTED, new), 1: (old, BOOTED)}.get(seed % 8, (old, new))


def test_the_steps_are_accepted_and_reach_the_new_state():
    for seed, old, new in pairs(200):
        node = node_in(old)
        for step in transition(old, new, RADIOS):
            node.run(step.command)
            assert step.bookkeeping or RECORD in node.files, "a restore would not know of this change"
        assert node.addresses == new.addresses and node.neighbours == new.neighbours, seed
        routes = {tuple(route.words("add")[3:]) for route in new.routes | new.other_routes}
        assert set(node.routes.values()) == routes, seed
        assert node.rules == {tuple(rule.words("add")[3:]) for rule in new.rules}, seed
        assert (node.sysctls, node.country) == (new.sysctls, new.country), seed
        assert node.taken == {*(r.subject for r in new.releases), *(r.mark for r in new.firewall)}, seed
        assert [node.files.get(path) for path in (RECORD, PLAN, REPLAY)] == [new.record, new.plan, new.replay]
        assert node.snapshot() == node_in(new).snapshot(), seed


def test_undoing_from_any_step_gives_the_old_state():
    for seed, old, new in pairs(200):
        steps, node = list(transition(old, new, RADIOS)), node_in(old)
        before = node.snapshot()
        for done in {len(steps), *random.Random(seed).choices(range(len(steps) + 1), k=2)}:
            for step in steps[:done]:
                node.run(step.command)
            for step in reversed(steps[:done]):
                with suppress(RefusedError):  # as the undo script passes over errors
                    node.run(step.undo or ["true"])
            assert node.snapshot() == before, (seed, done)


def test_a_node_that_is_in_the_state_takes_no_step():
    for _, old, _ in pairs(40):
        assert list(transition(old, old, RADIOS)) == []


def test_a_change_to_one_route_leaves_all_else_alone():
    for _, old, _ in pairs(40):
        added = KernelRoute(700, "10.77.0.0/16")
        steps = transition(old, replace(old, routes=old.routes | {added}, plan="p3"), RADIOS)
        assert describe({"n": list(steps)}) == {"n": ["ip route add unreachable 10.77.0.0/16 table 700"]}


def test_retuning_one_radio_leaves_the_routes_of_the_others_alone():
    for _, old, new in pairs(60):
        for mac, radio in RADIOS.items():
            if old.radios[mac].up and new.radios[mac].up:
                steps = transition(old, replace(old, radios={**old.radios, mac: new.radios[mac]}), RADIOS)
                added = [
                    str(step) for step in steps if str(step).startswith(("ip route add", "ip addr", "sysctl"))
                ]
                assert all(radio.interface in text for text in added)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"plan": "another"}, ""),
        ({"services": {}}, "stop"),
        ({"services": {"babel": Service("another")}}, "stop, start"),
        ({"radios": {"a": replace(IDLE, up=True)}}, "replay, stop, radio, start, replay"),
        ({"replay": "another", "rules": frozenset([Rule(7701, "", 700)])}, "replay, rule, replay"),
        ({"queues": {"wlan0": ()}}, "unqueue"),
        (
            {"queues": {"wlan0": (TcEntry("qdisc", "root", "2:", "sfq"),)}, "country": "DE"},
            "unqueue, country, queue",
        ),
        ({"releases": ()}, "give y, give x"),
    ],
)
def test_babeld_queues_and_the_replay_script_are_off_while_what_they_rest_on_changes(change, expected):
    queues = {"wlan0": (TcEntry("qdisc", "root", "1:", "sfq"),)}
    old = replace(
        BOOTED, services={"babel": Service("one")}, queues=queues, replay="one", releases=tuple(RELEASES)
    )
    beginnings = {
        "stop babeld": "stop",
        "start babeld": "start",
        "ip link set": "radio",
        "ip rule": "rule",
        "iw reg": "country",
        "tc qdisc del": "unqueue",
        "tc on": "queue",
        "hand x": "give x",
        "hand y": "give y",
        "write the replay": "replay",
    }
    steps = list(transition(old, replace(old, **change), RADIOS))
    words = [word for step in steps for start, word in beginnings.items() if str(step).startswith(start)]
    assert ", ".join(words) == expected
    assert all(step.undo and step.bookkeeping == str(step).startswith("write") for step in steps)


def test_a_node_whose_country_was_unknown_goes_back_to_the_world_domain():
    (step,) = transition(replace(BOOTED, country=None), replace(BOOTED, country="DE"), RADIOS)
    assert step.undo.startswith("iw reg set 00 ")


def test_only_the_routes_of_others_may_fail():
    for _, old, new in pairs(40):
        for step in transition(old, new, RADIOS):
            if step.command[0] == "ip":
                assert step.may_fail == ("192.0.2.1" in str(step))


def test_a_radio_that_is_gone_or_a_sysctl_that_the_kernel_lacks_takes_no_step():
    new = replace(
        BOOTED, radios={"gone": IDLE, "a": RadioState(up=True)}, sysctls={"absent": "1"}, country=None
    )
    assert list(transition(replace(BOOTED, radios={"gone": RadioState(up=True)}), new, RADIOS)) == []


def test_the_replay_script_brings_back_what_a_network_restart_takes():
    for _, state, _ in pairs(40):
        node = node_in(state)
        before = node.snapshot()
        node.addresses, node.neighbours, node.rules, node.routes = set(), set(), set(), {}
        node.sysctls = dict.fromkeys(node.sysctls, "unset")
        script = replay_script(state)
        for command in script.split("; "):
            node.run(Script(command))
        assert node.snapshot() == before and "\n" not in script


@pytest.mark.parametrize(
    "command",
    [
        ["ip", "route", "add", "10.77.0.2", "table", "700", "via", "10.77.0.2", "dev", "wlan0", "onlink"],
        ["ip", "addr", "del", "10.77.0.1/32", "dev", "lo"],
        ["iw", "dev", "wlan0", "ibss", "join", "m", "2412"],
    ],
)
def test_the_model_refuses_what_the_kernel_does(command):
    with pytest.raises(RefusedError):
        KernelModel(["wlan0"]).run(command)
