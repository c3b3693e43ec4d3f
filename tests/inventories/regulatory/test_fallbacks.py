"""The fallbacks that plans hold for their radar channels."""

import pytest

import testbed
from inventories.regulatory.channels import domain_of, with_reported
from inventories.regulatory.database import regulatory_domains
from inventories.regulatory.fallbacks import choose_fallbacks, radar_channels
from inventories.regulatory.remarks import planned_fallbacks
from tests.playbooks.drivers.germany import in_germany

AC = {"standard": "802.11ac", "width_mhz": 80}


def roofs(**keys):
    nodes = {"nodes": {"a": {}, "b": {}}, "links": [["a", "b"]]}
    return testbed.Inventory(
        **{"standard": "802.11a", "country": "DE", "outdoor": True, "radar": True} | nodes | keys
    )


def on(*channels):
    return {name: dict(zip(["wlan0", "wlan1"], channels, strict=False)) for name in "ab"}


@pytest.mark.parametrize(
    ("keys", "used", "fallbacks", "note"),
    [
        ({"channels": [36, 100], "outdoor": False}, [100], {100: 36}, "move to 36."),
        ({"channels": [36, 100, 149], "tx_power_dbm": 13}, [100], {100: 149}, "move to 149."),
        # 149 allows 13 dBm, which links found at 20 may not outlast.
        ({"channels": [100, 149]}, [100], {100: 140}, "after a minute of listening"),
        ({"channels": [100, 149], **AC}, [100], {100: 149}, "7 dB less power"),
        ({"channels": [100, 104, 132, 140], "country": "GB"}, [100, 104], {100: 140, 104: 132}, "listening"),
        ({"channels": [100, 149], "tx_power_dbm": 10}, [100, 149], {100: 149}, "share airtime"),
        ({"channels": [100, 149, 157], "tx_power_dbm": 10}, [100, 157], {100: 149}, "move to 149."),
        ({"channels": [52], "country": "US", **AC}, [52], {52: 149}, "move to 149."),
        ({"channels": [100], "country": "TR", **AC}, [100], {}, "no legal fallback"),
    ],
)
def test_the_choice(keys, used, fallbacks, note):
    chosen, notes = planned_fallbacks(roofs(**keys), on(*used), {})
    assert chosen == fallbacks
    assert note in notes[0]


def test_every_countrys_fallback_is_legal_on_a_roof():
    checked = 0
    for country, domain in regulatory_domains().items():
        inventory = roofs(channels=[100]).model_copy(update={"country": country})
        for fallback in choose_fallbacks(inventory, on(100), radar_channels(inventory, on(100))).values():
            rules, checked = domain.on(fallback), checked + 1
            assert not (rules.refusal or rules.is_indoor_only or fallback == 100)
            assert domain.radar_region != "ETSI" or fallback not in (120, 124, 128)
    assert checked > 100


@pytest.mark.parametrize(
    ("given", "kept"), [(108, True), (36, False), (124, False), (100, False), (6, False)]
)
def test_a_given_fallback_stays_only_if_it_is_legal(given, kept):
    assert (choose_fallbacks(roofs(channels=[100]), on(100), [100], {100: given}) == {100: given}) == kept


def test_a_plan_file_holds_them(tmp_path, caplog):
    plan = testbed.plan(
        roofs(channels=[100], flows=[{"from": "a", "to": "b", "mbps": 1}]), algorithm="identical"
    )
    plan.save(tmp_path / "plan.json")
    assert testbed.load_plan(tmp_path / "plan.json").fallbacks == {100: 140}
    assert not caplog.text


def test_the_nodes_rules_replace_the_table_only_where_they_differ():
    inventory = roofs(channels=[36, 100])
    assert with_reported(inventory, in_germany()["iw reg"]) is inventory
    assert not domain_of(with_reported(inventory, in_germany(open_36=True)["iw reg"])).on(36).is_indoor_only
    with pytest.raises(testbed.InputError, match="`iw reg get` prints for FR"):
        domain_of(roofs(country="FR", country_rules=in_germany()["iw reg"]))
