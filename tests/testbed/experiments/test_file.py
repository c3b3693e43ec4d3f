"""What an experiment file says, up to the inventory of each trial."""

from pathlib import Path

import pytest

import testbed
from planner.algorithms.registry import ALGORITHMS
from testbed.experiments.file import read_experiment
from testbed.experiments.meshes import TrialMeshes
from testbed.experiments.trials import cases_of


def cases(text):
    Path("try.yaml").write_text(text)
    experiment = read_experiment(Path("try.yaml"))
    return cases_of(experiment, TrialMeshes(experiment))


def antennas(inventory):
    return {radio.antenna for node in inventory.nodes.values() for radio in node.radios}


GRID = "{name: g, rows: 2, columns: 3, flows: 2}"


@pytest.mark.parametrize(
    ("inventory", "setting", "read", "expected"),
    [
        ("lab4", "tx_power_dbm: [5, 20 dBm, null]", lambda i: i.tx_power_dbm, [5, 20, None]),
        ("lab4", "rts_threshold: [off, 500]", lambda i: i.rts_threshold, [None, 500]),
        ("lab4", "datagram_bytes: [200, 1470]", lambda i: i.datagram_bytes, [200, 1470]),
        ("lab4", "channels: [2, [6, 11]]", lambda i: i.channels, [(1, 6), (6, 11)]),
        ("lab4", "channel_spacing: [2, 5]", lambda i: i.channels, [(1, 3), (1, 6)]),
        ("lab4", "inventory.mode: [ibss, mesh]", lambda i: i.mode, ["ibss", "mesh"]),
        ("lab4", "nodes.*.radios.*.antenna: [rod, dish]", antennas, [{"rod"}, {"dish"}]),
        ("lab4", "nodes.n2.radios.wlan1.channel: 6", lambda i: i.nodes["n2"].radios[1].channel, [6]),
        ("lab4", "flows.2.mbps: [1, 2]", lambda i: [f.mbps for f in i.flows], [[3, 1, 3, 3], [3, 2, 3, 3]]),
        ("lab4", "flows: [1, 7, 99]", lambda i: len(i.flows), [1, 7, 12]),
        ("dual-band", "bands.2.4GHz.noise_dbm: -90", lambda i: i.bands["2.4GHz"].noise_dbm, [-90]),
        (GRID, "side: [2, 4]", lambda i: len(i.nodes), [4, 16]),
        (GRID, "rows: [3, 4]", lambda i: len(i.nodes), [9, 12]),
        (GRID, "flows: [3, 5]", lambda i: len(i.flows), [3, 5]),
        (GRID, "propagation.exponent: [2, 3.5]", lambda i: i.propagation.exponent, [2, 3.5]),
    ],
)
def test_a_setting_changes_the_inventory(inventory, setting, read, expected):
    made = cases(f"inventories: [{inventory}]\nsettings:\n  {setting}")
    assert [read(case.mesh.inventory) for case in made] == expected


@pytest.mark.parametrize("change", [{"rate_mbps": 24}, {"rts_threshold": 0}, {"standard": "802.11g"}])
def test_what_follows_from_a_key_follows_it_as_in_a_file_that_said_so(change):
    nodes = {"a": {}, "b": {}}
    Path("two.yaml").write_text("{standard: 802.11a, nodes: {a: {}, b: {}}}")
    (case,) = cases(f"{{inventories: two.yaml, settings: {change}}}")
    assert case.mesh.inventory == testbed.Inventory(**{"standard": "802.11a", "nodes": nodes} | change)


def test_a_stated_capacity_keeps_its_share_of_the_default():
    Path("two.yaml").write_text("{standard: 802.11a, capacity_mbps: 2, nodes: {a: {}, b: {}}}")
    made = cases("{inventories: two.yaml, settings: {rate_mbps: [6, 24]}}")
    defaults = [
        testbed.Inventory(standard="802.11a", rate_mbps=r, nodes={"a": {}}).capacity_mbps for r in (6, 24)
    ]
    slow, fast = (case.mesh.inventory.capacity_mbps for case in made)
    assert fast / slow == pytest.approx(defaults[1] / defaults[0], rel=1e-3)


def test_each_seed_has_its_own_world_and_each_value_the_same_traffic():
    world = "{name: w, rows: 2, columns: 2, flows: 3, spacing_m: 20, set: {propagation: {exponent: 3}}}"
    made = cases(f"{{inventories: [{world}], seeds: [1, 2], settings: {{tx_power_dbm: [5, 15]}}}}")
    low, high, other, _ = (case.mesh.inventory for case in made)
    assert (low.propagation.seed, other.propagation.seed, low.nodes["n1"].position) == (1, 2, (0, 20))
    assert low.flows == high.flows != other.flows


def test_tcp_is_planned_as_tcp():
    udp, tcp = cases("{mode: lab, inventories: lab4, settings: {protocol: [udp, tcp]}}")
    assert udp.mesh.inventory == testbed.load_inventory("lab4")
    assert all(flow.is_tcp for flow in tcp.mesh.inventory.flows)


def test_labels_stand_in_the_table(run):
    results = run(
        """
        inventories: [{name: The square, file: lab4}]
        algorithms: [{name: single, label: One channel}]
        settings: {rts_threshold: [{label: always, value: 0}, 500]}
        """,
        dry_run=True,
    )
    assert results[["inventory", "algorithm", "rts_threshold"]].values.tolist() == [
        ["The square", "One channel", "always"],
        ["The square", "One channel", 500],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("algorithms: best", "inventories"),
        ("inventories: lab4\nsettings:\n  radio: 2", r"try.yaml:3.*Did you mean 'radios'"),
        ("inventories: [{name: g, row: 3}]", "Did you mean 'rows'"),
        ("inventories: [lab4, lab4]", "twice"),
        ("inventories: nowhere.yaml", "nowhere.yaml"),
        ("{inventories: lab4, mode: air}", "mode"),
        ("{inventories: lab4, seeds: []}", "seeds"),
        ("{inventories: lab4, lab: true}", "mode: lab"),
        ("{inventories: lab4, labels: {radios: Cards}}", "no setting 'radios'"),
        ("{inventories: lab4, algorithms: [{name: single, label: best}, best]}", "both called 'best'"),
        ("{inventories: lab4, algorithms: own.py:assign}", "--allow-code"),
        ("[lab4]", "not an experiment"),
        ("inventories: [{name: g, rows: 9999, columns: 9999}]", "from 2 to 10000 nodes"),
        ("{inventories: dual-band, settings: {standard: 802.11n}}", r"name it as `bands\..*\.standard`"),
        *(
            (f"{{inventories: lab4, settings: {{{setting}}}}}", message)
            for setting, message in [
                ("channels: 4", "only 3 channels"),
                ("saturate: 0", "saturate"),
                ("radios: 100000000", "at most 16"),
                ("radios: []", "is empty"),
                ("flows: 100000000", "at most 100,000"),
                ("duration_s: 100000000", "at most 3,600"),
                ("repeats: 100000000", "at most 10,000"),
                ("time_limit_s: 1e30", "at most 1,000,000"),
                ("demand_scale: .inf", "demand_scale"),
                ("tx_power_dbm: [10, 1000]", "tx_power_dbm '1000'.*at most 36"),
                ("side: 3", "for generated meshes"),
                ("mode: mesh", "inventory.mode"),
                ("nodes.n9.radios: 1", "no 'n9'"),
                ("nodes.*.radio: 1", "Did you mean 'radios'"),
                ("name.first: 1", "no part 'first'"),
                ("radios: [{label: few, value: 1}, {label: few, value: 2}]", "both called 'few'"),
                ("parameters.alpha: 1", "none of the algorithms has a parameter 'alpha'"),
                (
                    f"work: {list(range(1, 400))}, radios: {list(range(1, 17))}, flows: {list(range(1, 20))}",
                    "limit",
                ),
            ]
        ),
    ],
    ids=lambda value: value[:70],
)
def test_a_mistake_is_named_before_any_work(run, text, message):
    with pytest.raises(testbed.InputError, match=message):
        run(text)
    assert not Path("experiments").exists()


@pytest.mark.slow
def test_the_bundled_league_has_every_algorithm_that_scales():
    assert set(testbed.experiment("league", dry_run=True).algorithm) == set(ALGORITHMS) - {"exact"}
