"""Which basic rates a deploy gives to radios that joined in different ways, or under older releases."""

from dataclasses import replace

import pytest

from inventories.model.phy import PhyMode
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.basic_rates import shared_rates_mbps
from playbooks.drivers.iw import Iw
from playbooks.drivers.mesh_key import MeshKey
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.shell.steps import shell_text

SEVEN = (1, 2, 5.5, 6, 11, 12, 24)
OPEN = RadioConfig("mesh", "m", 6, PhyMode("802.11n", "2.4"))
SAE = replace(OPEN, key=MeshKey("ab"))
FIXED = replace(OPEN, phy=PhyMode("802.11g", "2.4", rate_mbps=54))
HIGH = replace(OPEN, channel=36, phy=PhyMode("802.11n", "5"))


def radio(config, kind):
    """An "old" radio was joined with no rates stated. "wpad" joins open meshes with wpa_supplicant."""
    state = config.state(RadioState(), config.bss()) if "old" in kind else RadioState()
    if "stated" in kind:
        state = replace(config.state(RadioState(), config.bss()), basic_rates_mbps=SEVEN)
    return DetectedRadio("wlan0", "02:00:00:00:00:01", Iw(), state, always_uses_supplicant="wpad" in kind)


@pytest.mark.parametrize(
    ("config", "kinds", "rates", "joining"),
    [
        (OPEN, ["iw", "wpad"], (1,), [True, True]),
        (OPEN, ["wpad", "wpad"], SEVEN, [True, True]),
        (OPEN, ["old iw", "wpad"], (1,), [False, True]),
        (OPEN, ["old wpad", "iw"], SEVEN, [False, True]),
        (OPEN, ["stated iw", "iw"], SEVEN, [False, True]),
        (OPEN, ["old wpad", "old iw", "old wpad"], SEVEN, [False, True, False]),
        (SAE, ["old iw", "iw"], SEVEN, [False, True]),
        (SAE, ["iw"], SEVEN, [True]),
        (FIXED, ["iw", "wpad"], (6, 54), [True, True]),
        (FIXED, ["old iw", "wpad"], (1,), [False, True]),
        (HIGH, ["old iw", "wpad"], (6, 12, 24), [False, True]),
    ],
)
def test_radios_agree_and_those_that_already_do_stay_joined(config, kinds, rates, joining):
    radios = [radio(config, kind) for kind in kinds]
    assert shared_rates_mbps(config, radios) == rates
    config = replace(config, basic_rates_mbps=rates)
    for each, joins in zip(radios, joining, strict=True):
        steps = Iw().steps(each, each.state, Iw().desired_state(each, config))
        text = "\n".join(shell_text(step.command) for step in steps)
        assert (bool(text), "basic-rates" in text or "mesh_basic_rates" in text) == (joins, joins)


def test_a_fixed_rate_that_is_not_basic_is_masked_before_joining():
    fresh = radio(FIXED, "iw")
    state = Iw().desired_state(fresh, replace(FIXED, basic_rates_mbps=(1,)))
    assert "bitrates legacy-2.4 54" in str(next(Iw().join(fresh, state)))
