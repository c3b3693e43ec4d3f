"""The physics of a band with signals, simulated offline."""

import math

import pytest
from scipy.stats import gamma, norm

from inventories.model.inventory import Inventory
from testbed.lab.medium_config import describe_medium
from testbed.lab.offline_survey import broadcast_round, link_capacities_mbps
from testbed.lab.physics import Physics
from testbed.lab.simulate import simulate_plan
from tests.support.plans import plan_of

pytestmark = pytest.mark.slow

A = {"standard": "802.11a"}


def world(signals, fading_db=0, **fields):
    """Take {"ab": dBm} for both directions between a and b, and {"a>b": dBm} for one."""
    rows = [
        {"from": a, "to": b, "dbm": dbm}
        for pair, dbm in signals.items()
        for a, b in ([pair.split(">")] if ">" in pair else [pair, pair[::-1]])
    ]
    nodes = {name: {"radios": 2} for row in rows for name in (row["from"], row["to"])}
    return Inventory.model_validate(
        {"nodes": nodes, "signals": rows, "propagation": {"fading_db": fading_db}} | fields
    )


def heard(inventory, frames=20, channel=None, **options):
    return broadcast_round(inventory, channel or inventory.channels[0], frames=frames, **options).get(
        ("a", "b")
    )


def carried_mbps(inventory, duration_s=0.1):
    return link_capacities_mbps(inventory, inventory.channels[0], [("a", "b")], duration_s=duration_s)[
        "a", "b"
    ]


def played(inventory, *paths, duration_s=0.3):
    """Take paths such as ("a 36 b", mbps), and give each node the channels that they need."""
    radios = {name: {} for name in inventory.nodes}
    for words in (text.split() for text, _ in paths):
        for a, channel, b in zip(words[::2], words[1::2], words[2::2], strict=False):
            radios[a][int(channel)] = radios[b][int(channel)] = None
    plan = plan_of(radios, *([path] for path in paths))
    return simulate_plan(inventory, plan, duration_s=duration_s, warmup_s=0.1, rts_threshold=None, seed=0)


def test_without_fading_every_frame_arrives_with_its_own_directions_signal():
    got = broadcast_round(world({"a>b": -81.5, "b>a": -60, "ac": -82.5}, **A), 36, frames=20)
    assert got == {("a", "b"): (1, -81.5), ("b", "a"): (1, -60)}


@pytest.mark.parametrize(
    ("kind", "fading_db", "delivery"),
    [
        ("nakagami", 5.57, math.exp(-(10**-0.2))),  # Rayleigh
        ("nakagami", 2.04, gamma.sf(10**-0.2, 5, scale=1 / 5)),
        ("lognormal", 4, norm.cdf(2 / 4)),
    ],
)
def test_fading_takes_the_frames_that_fall_2_db_under_their_mean(kind, fading_db, delivery):
    got = heard(world({"a>b": -80}, fading_db, **A), frames=2000, physics=Physics(fading=kind))
    assert got.delivery == pytest.approx(delivery, abs=0.03)
    assert got.dbm > -80  # only the stronger frames are decoded


@pytest.mark.parametrize(
    ("standard", "noise_dbm", "weakest_dbm"),
    [("a", -94, -82), ("a", -100, -88), ("a", -80, -76), ("b", -94, -90), ("b", -100, -96)],
)
def test_the_weakest_frame_that_is_decoded_follows_the_noise(standard, noise_dbm, weakest_dbm):
    above, below = (
        heard(world({"ab": weakest_dbm + db}, standard=f"802.11{standard}", noise_dbm=noise_dbm))
        for db in (1.5, -0.5)
    )
    assert (above.delivery, below) == (1, None)


@pytest.mark.parametrize(
    ("fields", "dbm", "works"),
    [
        (A | {"rate_mbps": 54}, -69, True),
        (A | {"rate_mbps": 54}, -74, False),
        (A | {"rate_mbps": 54, "noise_dbm": -89}, -69, False),
        ({"standard": "802.11ac", "mcs": 4}, -75, True),
        ({"standard": "802.11ac", "mcs": 4, "width_mhz": 80}, -75, False),
        ({"standard": "802.11ac", "mcs": 4, "width_mhz": 80}, -69, True),
    ],
)
def test_a_rate_needs_its_snr_and_a_wide_channel_has_more_noise(fields, dbm, works):
    inventory = world({"ab": dbm}, **fields)
    assert carried_mbps(inventory) / inventory.capacity_mbps == pytest.approx(int(works), abs=0.1)


def test_interference_adds_up():
    """At 24 Mbit/s a frame needs 14 dB. One hidden sender leaves it 15.4, and two leave it 12.7."""
    inventory = world({"ab": -70, "cd": -50, "ef": -50, "c>b": -86, "e>b": -86}, rate_mbps=24, **A)
    one, two = (
        played(inventory, ("a 36 b", 2), *others).hops["a", "b", 36]
        for others in ([("c 36 d", 20)], [("c 36 d", 20), ("e 36 f", 20)])
    )
    assert one.retries / one.attempts < 0.05 < 0.5 < two.retries / two.attempts


@pytest.mark.parametrize(("between_dbm", "links_worth"), [(-80, 1), (-84, 2)])
def test_senders_share_airtime_only_if_they_detect_each_other(between_dbm, links_worth):
    inventory = world({"ab": -50, "cd": -50, "ac": between_dbm}, **A)
    total_mbps = sum(played(inventory, ("a 36 b", 6), ("c 36 d", 6)).delivered_mbps)
    assert total_mbps == pytest.approx(links_worth * 5.26, rel=0.15)


@pytest.mark.parametrize(
    ("fields", "dbm", "fixed"),
    [
        ({"standard": "802.11b"}, -86, [{"rate_mbps": 2}, {"rate_mbps": 5.5}, {"rate_mbps": 11}]),
        (A, -73, [{"rate_mbps": 24}, {"rate_mbps": 36}]),
        ({"standard": "802.11g"}, -73, [{"rate_mbps": 24}, {"rate_mbps": 36}]),
        ({"standard": "802.11n", "streams": 2}, -74, [{"mcs": 3}, {"mcs": 4}]),
        ({"standard": "802.11ac", "width_mhz": 80}, -70, [{"mcs": 3}, {"mcs": 4}]),
        ({"standard": "802.11ax", "width_mhz": 40}, -71, [{"mcs": 3}, {"mcs": 4}]),
    ],
)
def test_rate_control_comes_close_to_the_best_fixed_rate(fields, dbm, fixed):
    best_mbps = max(carried_mbps(world({"ab": dbm}, 2, **fields, **rate), 0.3) for rate in fixed)
    controlled = world({"ab": dbm}, 2, mcs="auto", **fields)
    assert 0.75 * best_mbps < carried_mbps(controlled, 0.3) < 1.2 * best_mbps < controlled.capacity_mbps


@pytest.mark.parametrize(
    ("fields", "recorded_dbm", "channel", "dbm"),
    [
        ({"nodes": {"a": {"radios": [{"tx_power_dbm": 20}, {"tx_power_dbm": 14}]}, "b": {}}}, None, 36, -54),
        ({"tx_power_dbm": 10}, 20, 36, -70),
        ({"country": "DE", "channels": [36, 149]}, 20, 36, -60),
        ({"country": "DE", "channels": [36, 149]}, 20, 149, -67),
        ({"country": "DE", "channels": [149]}, None, 149, -60),
    ],
)
def test_signals_move_with_the_power_up_to_the_countrys_limit(fields, recorded_dbm, channel, dbm):
    signals = [{"from": "a", "to": "b", "dbm": -60, "tx_power_dbm": recorded_dbm}]
    assert heard(world({"ab": -60}, **A, **fields).replace(signals=signals), channel=channel).dbm == dbm


@pytest.mark.parametrize(
    ("second", "dbm", "fields", "is_harmed"),
    [
        (40, -70, {}, True),
        (48, -70, {}, False),
        (40, -70, {"adjacent_leakage": 0}, False),
        (40, -35, {"tx_power_dbm": 0}, False),
        (40, -35, {"tx_power_dbm": 30}, True),
        (48, -70, {"leakage": [{"from": "wlan1", "to": "wlan0", "probability": 1}]}, True),
    ],
)
def test_a_relay_leaks_into_its_radio_on_a_neighbouring_channel(second, dbm, fields, is_harmed):
    relay = {"radios": 2, "leakage": fields.get("leakage", [])}
    inventory = world(
        {"ab": dbm, "bc": dbm},
        nodes={"a": {}, "b": relay, "c": {}},
        **{key: value for key, value in fields.items() if key != "leakage"},
        rate_mbps=24,
        **A,
    )
    (mbps,) = played(inventory, (f"a 36 b {second} c", 15)).delivered_mbps
    assert mbps < 10 if is_harmed else mbps == pytest.approx(15, rel=0.05)


@pytest.mark.parametrize(
    ("standard", "other", "is_harmed"), [("g", 4, True), ("g", 5, False), ("b", 2, True), ("b", 5, False)]
)
def test_a_channel_that_overlaps_in_part_disturbs_unnoticed(standard, other, is_harmed):
    signals = {"ab": -70, "cd": -50, "c>a": -70, "c>b": -70}
    inventory = world(signals, standard=f"802.11{standard}", rate_mbps=24 if standard == "g" else 11)
    hop = played(inventory, ("a 1 b", 1), (f"c {other} d", 20)).hops["a", "b", 1]
    assert hop.retries > hop.frames if is_harmed else hop.retries == 0


def test_a_hops_counters_account_for_every_frame():
    got = played(world({"a>b": -82, "b>a": -50}, 5.57, **A), ("a 36 b", 5), duration_s=6)
    hop, (flow,) = got.hops["a", "b", 36], got.flows
    sent, delivered = (round(6 * mbps / 8e-6 / 1470) for mbps in (flow.sent_mbps, flow.delivered_mbps))
    assert hop.frames + hop.queue_drops == pytest.approx(sent, abs=50)  # the rest are in the queue
    assert hop.frames - hop.failed == pytest.approx(delivered, abs=1)
    assert delivered / hop.attempts == pytest.approx(math.exp(-1), abs=0.03)
    assert hop.failed > 0
    assert (hop.mean_rate_mbps, hop.airtime_s) == (6, pytest.approx(hop.attempts * 2072e-6, rel=0.01))


def test_a_band_without_signals_keeps_its_links_beside_one_with_them():
    signals = [{"from": a, "to": b, "dbm": -90} for a, b in ("ab", "ba")]
    bands = {"2.4GHz": {"standard": "802.11b", "links": [["a", "b"]]}, "5GHz": A | {"signals": signals}}
    inventory = Inventory.model_validate({"nodes": {"a": {}, "b": {}}, "bands": bands})
    assert (heard(inventory, channel=1), heard(inventory, channel=36)) == ((1, None), None)


def test_the_medium_knows_nothing_of_what_the_planner_is_told():
    plain = world({"ab": -70, "bc": -85}, **A)
    told = plain.replace(
        signals=[signal.model_copy(update={"delivery": 0.1}) for signal in plain.signals],
        links=[("b", "c")],
        hears=[("a", "c")],
        link_quality=[{"from": "b", "to": "c", "delivery": 0.5, "capacity_mbps": 1}],
    )
    assert describe_medium(told) == describe_medium(plain)
