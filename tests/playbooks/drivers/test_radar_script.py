"""radar.sh on nodes that do not share a kernel, so that only some of them see the radar."""

import pytest

from playbooks.drivers.uci_hotplug import FAILURE_PREFIX
from tests.playbooks.drivers.radar_air import Air

# What follows on OpenWrt, in the form of ucode's errors.
UCODE = """Reference error: left-hand side expression is null
In a_function(), file /usr/share/hostap/wpa_supplicant.uc, line 1, byte 1:
  called from function another (/usr/share/hostap/wpa_supplicant.uc:2:2)

 `    some.code();`
  Near here ---^

"""


@pytest.fixture
def chain(tmp_path):
    made = []

    def joined(fallback, count=3, **options):
        made.append(air := Air(tmp_path, count, fallback, **options))
        for node in air.nodes:
            node.boot()
        assert air.wait(55, 55) == [None] * count
        assert air.wait(5) == [100] * count
        return air

    yield joined
    for node in made[0].nodes:
        node.die()


@pytest.mark.parametrize(
    ("fallback", "is_europe", "within_s"), [(149, True, 20), (132, True, 200), (149, False, 200)]
)
def test_peers_follow_the_one_node_that_met_radar(chain, fallback, is_europe, within_s):
    air = chain(fallback, is_europe=is_europe)
    air.nodes[0].meet_radar()
    assert air.wait(within_s, 10) == [fallback] * 3
    air.wait(5)
    assert [node.state[1:] for node in air.nodes] == [
        ["fallback", cause] for cause in ("radar", "peer", "peer")
    ]


def test_it_says_why_it_waits_in_words_that_a_rollback_does_not_take_for_a_failure(chain):
    (line,) = chain(149, count=1).nodes[0].said
    assert "listens for radar on 5500 MHz" in line and not line.startswith(FAILURE_PREFIX)


def test_a_peer_that_the_kernel_has_sent_elsewhere_takes_the_fallback(chain):
    air = chain(149, count=1)
    air.nodes[0].tuned = 36
    assert air.wait(5) == [149]


@pytest.mark.parametrize(("is_europe", "rejoins"), [(True, [0, 0]), (False, [1, 0])])
def test_a_dead_node_moves_nobody(chain, is_europe, rejoins):
    air = chain(149, is_europe=is_europe)
    air.nodes[0].die()
    air.wait(240, 20)
    assert air.wait(1200, 400) == [None, 100, 100]
    assert [node.rejoins - 1 for node in air.nodes[1:]] == rejoins


@pytest.mark.parametrize("fallback", [149, 132])
@pytest.mark.parametrize("later_s", [0, 1800])
def test_a_node_that_boots_finds_the_others_on_the_fallback(chain, fallback, later_s):
    air = chain(fallback)
    air.nodes[1].meet_radar()
    air.wait(150, 30)
    air.nodes[0].die()
    air.wait(later_s, 900)
    air.nodes[0].boot()
    assert air.wait(150, 30) == [fallback] * 3


def test_the_mesh_stays_on_its_fallback_but_a_lone_radio_returns_after_thirty_minutes(chain):
    air = chain(149, count=4)
    air.nodes[2].meet_radar()
    air.wait(10)
    air.nodes[1].die()
    assert air.wait(1700, 850) == [149, None, 149, 149]
    assert air.wait(1200, 600) == [100, None, 149, 149]


def test_radar_on_both_channels_silences_a_radio_until_the_first_is_free(chain):
    air = chain(132)
    air.nodes[0].meet_radar()
    air.wait(210, 30)
    air.nodes[0].meet_radar()
    assert air.wait(1500, 500) == [None, 132, 132]
    assert air.nodes[0].state[0] == "silent"
    assert air.wait(720, 60) == [100] * 3


def test_a_supplicant_that_ends_is_reported_without_its_passphrase_and_tried_again(chain):
    (node,) = (air := chain(149, count=1)).nodes
    (node.folder / "crashed").touch()
    air.wait(5)
    (node.folder / "log").write_text("bad sae_password 'secret'\nDFS start_dfs_cac() failed, -1\n" + UCODE)
    air.wait(5)
    assert (node.state[0], (node.folder / "failure").read_text()) == (
        "failed",
        "DFS start_dfs_cac() failed, -1\n",
    )
    (node.folder / "crashed").unlink()
    assert air.wait(40) == [100]
