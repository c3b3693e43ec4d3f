from types import SimpleNamespace

import testbed
from measurements.kinds.survey.broadcast_probes import listening_rounds
from measurements.sampling.link_test import permitted_inventory
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState

WORLD = dict.fromkeys(range(36, 65, 4), "no-IR")
GERMANY = dict.fromkeys(range(36, 49, 4)) | dict.fromkeys(range(52, 65, 4), "radar")


def test_channels_are_chosen_after_a_pending_country_is_set(caplog):
    radios = [{"name": "wlan0"}, {"name": "wlan1", "channel": 52}]
    inventory = testbed.Inventory(
        standard="802.11n",
        width_mhz=40,
        channels=[36, 52, 149],
        country="DE",
        nodes={"a": {"radios": radios}},
    )
    node = SimpleNamespace()

    def set_domain(country, channels):
        node.facts = SimpleNamespace(country=country)
        radio = DetectedRadio("", "", None, RadioState(), channels=channels | {149: None, 153: "disabled"})
        node.listed = {"wlan0": radio, "wlan1": radio}

    def apply(plan, **options):
        assert plan.radios == {"a": {"wlan0": None, "wlan1": None}}
        set_domain("DE", GERMANY)

    set_domain("00", WORLD)
    permitted = permitted_inventory(SimpleNamespace(inventory=inventory, nodes={"a": node}, apply=apply))

    assert list(listening_rounds(permitted)) == [{"a": {"wlan0": 36}}]
    assert "a: wlan0 may not use channel 52 (radar), 149 (40 MHz takes in channel 153" in caplog.text
