"""Plans keep to the country's rules."""

import pytest

import testbed


def pair(a=(), b=(), radios=4, **keys):
    nodes = {"a": {"radios": radios, **dict(a)}, "b": {"radios": radios, **dict(b)}}
    given = {"standard": "802.11a", "country": "DE", "links": [["a", "b"]]} | keys
    return testbed.Inventory(nodes=nodes, flows=[{"from": "a", "to": "b", "mbps": 900}], **given)


def plan(inventory, algorithm="exact"):
    return testbed.plan(inventory, algorithm=algorithm)


def used(made, node="a"):
    return set(filter(None, made.radios[node].values()))


@pytest.mark.parametrize("algorithm", ["identical", "single", "exact"])
@pytest.mark.parametrize(
    ("inventory", "allowed", "warning"),
    [
        (pair(standard="802.11b", channels=[14, 1]), {1}, "channel 14 is not allowed"),
        (pair(standard="802.11g", channels=[13, 6], country="US"), {6}, "channel 13 is not allowed"),
        (pair(channels=[36, 52, 149], outdoor=True), {149}, "channels 36, 52 are only for indoors"),
        (pair(a={"outdoor": True}, channels=[36, 149]), {149}, "left out at a."),
        (pair(channels=[124, 100], radar=True), {100}, "weather radar"),
        (pair(standard="802.11ac", channels=[140], width_mhz=[20, 40, 80]), {140}, "not allowed at 40 MHz"),
        (
            pair(a={"radios": [{"channel": 36}, {}]}, channels=[36, 149], outdoor=True),
            {149},
            "channel 36 is only for indoors",
        ),
        (
            pair(
                bands={"2.4GHz": {"standard": "802.11g", "channels": [1]}, "5GHz": {}},
                country="GB",
                outdoor=True,
            ),
            {1},
            "only for indoors",
        ),
    ],
)
def test_a_forbidden_channel_is_left_out(caplog, inventory, allowed, warning, algorithm):
    made = plan(inventory, algorithm)
    assert used(made) == allowed and made.goodput_mbps > 0
    assert set(made.widths_mhz.values()) <= {20}
    assert warning in caplog.text and "wireless-regdb 20" in " ".join(made.notes)


def test_an_indoor_node_may_differ_from_the_rest():
    inside = {"outdoor": False}
    assert used(plan(pair(inside, inside, channels=[36], outdoor=True))) == {36}


def test_it_is_an_error_if_none_remains():
    with pytest.raises(testbed.InputError, match=r"no channel remains.*list some of 100 \(radar\), "):
        plan(pair(country="GB", outdoor=True))


def test_an_unknown_country_plans_with_a_warning(caplog):
    assert used(plan(pair(country="XX", channels=[36]))) == {36}
    assert "knows no country XX" in caplog.text


@pytest.mark.parametrize(
    ("keys", "is_noted"),
    [({}, True), ({"country": None}, True), ({"radar": True}, False), ({"channels": [36]}, False)],
)
def test_radar_channels_are_planned_with_a_note(keys, is_noted):
    assert ("Real nodes will refuse" in " ".join(plan(pair(**{"channels": [100]} | keys)).notes)) == is_noted


def apart(metres, **keys):
    ranges = {"communication": 100, "interference": 200}
    return pair({"position": [0, 0]}, {"position": [metres, 0]}, links=None, range_m=ranges, **keys)


def heard(dbm, **keys):
    signals = [{"from": a, "to": b, "dbm": dbm} for a, b in ("ab", "ba")]
    return pair(links=None, signals=signals, **keys)


@pytest.mark.parametrize(
    ("inventory", "carrying"),
    [
        # 13 dBm for 23 leaves 46 m of 100, with a path-loss exponent of 3.
        (apart(45, channels=[149, 36], tx_power_dbm=23), {36, 149}),
        (apart(48, channels=[149, 36], tx_power_dbm=23), {36}),
        (apart(99, channels=[149, 36], tx_power_dbm=13), {36, 149}),
        (apart(99, channels=[149, 36], country="US"), {36, 149}),
        (heard(-60, channels=[149, 36], tx_power_dbm=23), {36, 149}),
        (heard(-76, channels=[149, 36], tx_power_dbm=23), {36}),
    ],
)
def test_a_lower_power_limit_shortens_links(inventory, carrying):
    assert set(plan(inventory, "best").link_loads_mbps()["a", "b"]) == carrying
    assert plan(inventory, "single").goodput_mbps > 4


def test_a_lower_power_limit_slows_rate_control():
    fast, slow = (plan(heard(-66, channels=[c], mcs="auto", tx_power_dbm=23)) for c in (36, 149))
    assert 0 < slow.goodput_mbps < 0.8 * fast.goodput_mbps
    assert "149 is limited to 13 dBm" in " ".join(slow.notes)


@pytest.mark.parametrize(("standard", "separate"), [("802.11n", 4), ("802.11g", 4), ("802.11b", 2)])
def test_europes_four_channels(standard, separate):
    four, one = (plan(pair(standard=standard, channels=c), "best") for c in ([1, 5, 9, 13], [1]))
    assert four.goodput_mbps == pytest.approx(separate * one.goodput_mbps, rel=0.05)
