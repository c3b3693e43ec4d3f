"""The inventory that `init` writes from nodes' answers."""

from pathlib import Path

import pytest

import testbed
from inventories.model.inventory import Inventory
from inventories.regulatory.channels import domain_of
from playbooks.node.checks.preflight import node_problems
from playbooks.node.reading.facts import Facts
from playbooks.operations.init_text import inventory_text
from playbooks.options import DeployOptions
from tests.playbooks.drivers.germany import in_germany
from tests.support.probes import multi_radio_wiphy, recorded


@pytest.fixture
def init(tmp_path):
    def written(*answers, standard=None, **fields):
        facts = {f"n{number}": Facts(f"n{number}", sections) for number, sections in enumerate(answers)}
        bare = Inventory.model_validate(
            {"nodes": {name: {"ssh": f"{name}.example"} for name in facts}} | fields
        )
        (tmp_path / "new.yaml").write_text(text := inventory_text(bare, facts, standard))
        return text, testbed.load_inventory(tmp_path / "new.yaml")

    return written


def in_the_usa(kernel_driver=None):
    sections, joined = recorded("idle", kernel_driver), recorded("ibss", kernel_driver)
    sections.update({heading: joined[heading] for heading in ("iw phy", "iw reg")})
    return sections


def bands(inventory):
    return [(band.standard, band.width_mhz, band.channels) for band in inventory.bands.values()]


def test_radar_channels_and_6_ghz_are_left_out_with_a_line_each(init):
    text, written = init(in_the_usa())
    assert bands(written) == [("802.11ax", 20, (1, 6, 11)), ("802.11ax", 80, (36, 149))]
    assert "# Channels 52 to 144 are left out" in text
    assert "# 6 GHz is left out" in text


def test_the_world_domain_gives_one_band_and_says_how_to_get_the_other(init):
    text, written = init(recorded("idle"))
    assert written.channels == (1, 6, 11)
    assert "Run `testbed init` with --country" in text


@pytest.mark.parametrize(
    ("kernel_driver", "mode", "standards", "width_mhz"),
    [
        ("ath9k", "mesh", ["802.11n", "802.11n"], 40),
        ("ath10k_pci", "mesh", ["802.11n", "802.11ac"], 80),
        ("iwlwifi", "ibss", ["802.11n", "802.11ac"], 80),
        ("brcmfmac", "ibss", ["802.11g", "802.11a"], None),
    ],
)
def test_the_least_able_card_decides(init, kernel_driver, mode, standards, width_mhz):
    other = in_the_usa(kernel_driver)
    other.update({heading: text.replace("02:00:00:", "02:00:01:") for heading, text in other.items()})
    _, written = init(in_the_usa(), other)
    assert (written.mode, [standard for standard, *_ in bands(written)]) == (mode, standards)
    assert written.bands["5GHz"].width_mhz == width_mhz


def test_indoor_channels_are_marked(init):
    text, written = init(in_germany())
    assert (written.bands["5GHz"].channels, written.outdoor, written.radar) == ((36, 149), None, None)
    assert "# In DE, channel 36 is only for indoors" in text
    assert "list them and set `radar: true`" in text


def test_a_roof_gets_radar_channels_in_place_of_indoor_ones_and_plans_with_them(init):
    _, written = init(in_germany(), outdoor=True)
    assert (written.country, written.outdoor, written.radar, written.country_rules) == (
        "DE",
        True,
        True,
        None,
    )
    assert (written.bands["5GHz"].channels, written.bands["5GHz"].width_mhz) == ((100, 149), 80)


def test_a_roof_whose_card_detects_no_radar_keeps_what_is_left(init):
    sections = in_germany()
    sections["iw phy"] = sections["iw phy"].replace("radar detect widths", "")
    text, written = init(sections, outdoor=True)
    assert (written.bands["5GHz"].channels, written.radar) == ((149, 157), None)
    assert "every radio must be able to do that" in text


def test_rules_that_differ_from_the_table_are_written_down(init):
    _, written = init(in_germany(open_36=True), outdoor=True, country="DE")
    assert 36 in written.channels
    assert not domain_of(written).on(36).is_indoor_only


def test_outdoor_needs_a_country(init):
    with pytest.raises(testbed.InputError, match="--country"):
        init(recorded("idle"), outdoor=True)


@pytest.mark.parametrize(
    ("kernel_driver", "tool", "said"),
    [
        (None, "", "Every node can encrypt"),
        (None, "wpa_supplicant", "is missing"),
        ("iwlwifi", "", "no 802.11s"),
    ],
)
def test_encryption_is_offered_only_if_every_node_has_it(init, kernel_driver, tool, said):
    other = in_the_usa(kernel_driver)
    other.update({heading: text.replace("02:00:00:", "02:00:01:") for heading, text in other.items()})
    other["tools"] = other["tools"].replace(tool, "")
    text, _ = init(in_the_usa(), other)
    assert said in text
    assert ("# encryption: sae" in text) == said.startswith("Every")


def test_radios_under_one_wiphy_are_both_listed_and_pass_the_check(init):
    _, written = init(multi_radio_wiphy())
    assert [radio.band for radio in written.nodes["n0"].radios] == ["2.4GHz", "5GHz"]
    assert not list(node_problems(written, Facts("n0", multi_radio_wiphy()), DeployOptions()))


@pytest.mark.parametrize(
    "hosts", [["/some/path"], "./mesh.yaml", Path("/some/path"), [Path("/some/path")], [], ["a.example:0"]]
)
def test_what_is_no_host_is_refused_as_input(hosts):
    with pytest.raises(testbed.InputError, match=r"host|port"):
        testbed.init(hosts)
