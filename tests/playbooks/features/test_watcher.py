"""The verdicts of watcher.sh, tick by tick, on made-up tables of babeld and made-up answers to pings."""

import pytest

from tests.playbooks.features.healing_script import SHELLS, run_after_script
from tests.playbooks.features.test_detours import CHAIN, HealingMesh

pytestmark = pytest.mark.slow

MESH = HealingMesh(CHAIN, "ad")
PREFIX, LINK, UPLINK = MESH.map.prefix, MESH.ids(["ab"]), MESH.ids("a")
ETHERNET, PPP = "<BROADCAST,UP,LOWER_UP>", "<POINTOPOINT,MULTICAST,NOARP,UP,LOWER_UP>"
ROUTER = "default via 192.0.2.1"


@pytest.fixture(params=SHELLS)
def on_a(request, tmp_path):
    stubs = 'ask() { :; }; has_answered() { [ "$reply" = 1 ]; }; : >"$run/kept"; ticks=0'
    return lambda text: run_after_script(MESH.healing["a"], tmp_path, request.param, f"{stubs}\n{text}")


def route(node, link, count=1, *, router="0a", metric=256, refmetric=0, prefix=PREFIX):
    return (
        f"{prefix}:{node}:{link}:{count}:1:1/128 from ::/0 metric {metric} (0) refmetric {refmetric} "
        f"id {router} seqno 1 age 0 via wlan0 neigh fe80::2 (installed)"
    )


def read(*lines):
    text = "\n".join(lines)
    awk = 'awk -v kept="$run/kept" -v self=1 -v prefix="$prefix" "$read_tables" "$run/kept" "$run/log"'
    return f"echo '{text}' >$run/log; {awk}; echo\n"


@pytest.mark.parametrize(
    ("reach", "said"), [("ffff", "0:0"), ("007f", "9:0"), ("f000", "0:0"), ("2d7f", "2:3"), ("1e10", "3:4")]
)
def test_the_missed_hellos_are_counted(on_a, reach, said):
    neighbour = f"Neighbour fe80::2 dev wlan0 reach {reach} ureach 0000 rxcost 256 txcost 256 rtt 0."
    assert on_a(read(neighbour, route(2, "ffff"))).split() == [f"hello:wlan0:2:{said}", "good:wlan0:2"]


def test_an_alarm_stands_until_its_sender_takes_it_back_or_restarts_without_it(on_a):
    here, restarted = route(3, "ffff"), route(3, "ffff", router="0b")
    dumps = [[here, route(3, 2)], *[[here]] * 5, *[[]] * 5, [route(3, 2), route(3, 2, 2)], [route(3, 2, 3)]]
    dumps += [[restarted]] * 4
    said = on_a("".join(read(*dump) for dump in dumps)).splitlines()
    assert "".join("x" if line else "-" for line in said) == "xxxxxxxxxxx-xxxx-"


def test_the_alarms_of_a_node_with_another_map_or_an_earlier_release_are_not_read(on_a):
    assert not on_a(read(route(3, 2, prefix="fd6d:8001:8001"), route(1, 1, prefix="fd6d:1:2"))).strip()


@pytest.mark.parametrize(
    ("ticks", "changes_at"),
    [
        ("0:0 1:0 5:0 9:0", [4]),
        ("0:0 4:0 8:0 0:8 0:8", []),
        ("0:12 4:12 8:8 12:0 - - - - - -", [9]),  # a lossy link gets longer
        ("0:0 4:0 8:0+ 12:0+ -+ -+ -+ -+ - - -+ -+", []),  # its babeld hangs
        ("- - - - - - - - - - - - -", [13]),  # the neighbour may start later
        ("3:0 7:0 11:0 0:0 0:0 0:0 0:0 0:0+ 0:0+ 0:0+", [3, 10]),  # hellos alone do not revive it
    ],
)
def test_a_link_is_dead_after_a_silence_that_its_losses_do_not_explain(on_a, ticks, changes_at):
    """Each tick gives the hellos that are missing at the end and before, and + for a ping's reply."""
    text = "".join(
        f'seen="up:wlan0 hello:wlan0:{9 if tick[0] == "-" else 2}:{tick.rstrip("+")} "; '
        f"reply={int('+' in tick)} ticks={number}; judge_hops\n"
        for number, tick in enumerate(ticks.split(), 1)
    )
    assert on_a(text).split() == [f"{tick}:{LINK}" for tick in changes_at]


@pytest.mark.parametrize(
    ("default", "flags", "has_neighbour", "replies", "is_given_up"),
    [
        (ROUTER, ETHERNET, True, "", False),
        (ROUTER, ETHERNET, False, "", True),
        (ROUTER, ETHERNET, True, "11", True),
        (ROUTER, PPP, False, "", False),
        (ROUTER, "<BROADCAST,NOARP,UP,LOWER_UP>", False, "", False),
        (ROUTER, PPP, False, "11", True),
        ("default scope link", PPP, False, "", False),
        ("default via inet6 fe80::1", ETHERNET, False, "", False),
        (ROUTER, "<NO-CARRIER,BROADCAST,UP>", True, "1" * 20, True),
        ("", ETHERNET, True, "1" * 20, True),
    ],
)
def test_an_uplink_is_given_up_only_on_evidence(on_a, default, flags, has_neighbour, replies, is_given_up):
    neighbour = "192.0.2.1 lladdr 02:00:00:00:00:01 STALE" if has_neighbour else ""
    text = f"""ip() {{ case $* in
        *route*) echo '{default}' ;; link*) echo '{flags}' ;; *) echo '{neighbour}' ;;
    esac; }}
    for reply in {" ".join(replies.ljust(16, "0"))}; do ticks=$((ticks + 1)); judge_uplink; done"""
    assert on_a(text).strip().endswith(f":{UPLINK}") == is_given_up


@pytest.mark.parametrize(("silent", "reply", "pings"), [(1, 0, 0), (2, 0, 1), (4, 0, 9), (4, 1, 1)])
def test_a_link_is_pinged_harder_before_it_is_given_up(on_a, silent, reply, pings):
    text = (
        f'ask() {{ echo ping; }}; seen="up:wlan0 hello:wlan0:2:{silent}:0 " reply={reply} ticks=1; judge_hops'
    )
    assert on_a(text).split() == ["ping"] * pings
