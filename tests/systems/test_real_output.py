"""The parsers, on what `ip`, `tc`, `nft` and babeld of each userland printed under every feature.

To record it anew: python -m tests.playbooks.tables.record userlands
"""

import re
import subprocess
from functools import cache
from pathlib import Path

import pytest

from playbooks.features import heal
from playbooks.net import tc
from playbooks.net.firewall.rule_set import in_place
from playbooks.net.iproute import Address, KernelRoute, NextHop, Rule
from playbooks.net.policy_routing import RoutedPacket, decide
from playbooks.node.checks.owners_setup import has_own_rules
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.ports import default_routes
from playbooks.node.services.queues import are_ours
from playbooks.operations.answers.file_format import load_answers
from tests.systems.userlands import BABELD_OUTPUT, SAVED_ANSWERS, USERLANDS

each_userland = pytest.mark.parametrize(("number", "name"), list(enumerate(USERLANDS, 1)))


@cache
def facts_of(name):
    return Facts(name, load_answers(SAVED_ANSWERS).nodes[name])


@each_userland
def test_ip(number, name):
    facts, own, leaf = facts_of(name), f"10.77.0.{number}", "10.77.0.4"
    kernel = facts.kernel
    assert facts.full_ip == (name != "busybox")
    assert {Address("wlan0", f"{own}/32"), Address("lan0", f"192.168.{number}.1/24")} <= kernel.addresses
    assert {Rule(7701, "", 700), Rule(7700, "iif lo", 700 + number, True)} <= kernel.rules
    assert Rule(7704, f"from 192.168.{number}.0/24 iif lan0", 699) in kernel.rules
    to_leaf = {1: ("10.77.0.3", "wlan1"), 2: ("10.77.0.3", "wlan1"), 3: (leaf, "wlan0")}[number]
    assert KernelRoute(700, leaf, (NextHop(*to_leaf),), own) in kernel.routes
    assert KernelRoute(700, "10.77.0.0/16") in kernel.routes
    assert default_routes(facts) == [(NextHop(f"198.19.0.{4 * number - 3}", "wan0"), True)]
    assert not has_own_rules(facts)
    assert decide(facts.ip_listing, RoutedPacket(own, leaf), range(7700, 7705)).interface == to_leaf[1]


@each_userland
def test_tc(number, name):
    for interface in ("wlan0", "wlan1"):
        found = tc.parse_queues(facts_of(name).sections, interface)
        assert found.unknown is None
        assert are_ours(found.entries)
        assert {entry.kind for entry in found.entries} == {"qdisc", "class", "filter"}


@each_userland
def test_nft(number, name):
    facts = facts_of(name)
    assert facts.firewalls.nat_program == "nft"
    assert [rules.is_whole for rules in in_place(facts.record.firewall, facts.firewalls.listings)] == [True]


@each_userland
def test_babeld(number, name, tmp_path):
    dump, kept = BABELD_OUTPUT / f"{name}.txt", tmp_path / "kept"
    kept.touch()
    script = facts_of(name).sections["babel script"]
    settings = [f"-v{key}={re.search(rf'(?m)^{key}=.(.*).$', script)[1]}" for key in ("self", "prefix")]
    program = Path(heal.__file__).with_name("read_tables.awk")
    seen = subprocess.check_output(["awk", f"-vkept={kept}", *settings, "-f", program, kept, dump], text=True)
    neighbours = {word.split(":")[2] for word in seen.split() if word.startswith("good:")}
    # The map numbers the nodes in the order of their names, and the fourth hangs on busybox.
    assert neighbours == set({"busybox": "234", "debian12": "13", "debian13": "12"}[name])
