"""The basic rates of a channel's radios. 802.11s radios peer only if theirs are the same.

Left unsaid, they differ in 2.4 GHz between a radio that `iw` has joined and one that wpa_supplicant has. So
every deploy states them, and takes those that the mesh already has on the air, if it has any.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioConfig, RadioState

Rates = tuple[float, ...]

_KERNELS: Rates = (1.0,)
_SUPPLICANTS: Rates = (1.0, 2.0, 5.5, 6.0, 11.0, 12.0, 24.0)
_IN_5_GHZ: Rates = (6.0, 12.0, 24.0)


def shared_rates_mbps(config: RadioConfig, radios: Sequence[DetectedRadio]) -> Rates:
    """Return the basic rates for the radios on one channel. Only in IBSS may they be left to the kernel.

    With the fixed rate among them, a rate mask can be set after joining, as ath10k and ath11k need.
    """
    if not all(radio.driver.sets_basic_rates for radio in radios):
        return ()
    rate_mbps, bss = config.phy.rate_mbps, config.bss()
    joined = [
        radio
        for radio in radios
        if (state := radio.state).bss
        and (state.mode, state.bss.ssid, state.rate_mbps) == (config.mode, bss.ssid, rate_mbps)
    ]
    with_fixed = tuple(sorted({config.phy.lowest_rate_mbps, rate_mbps})) if rate_mbps else ()
    if config.mode != "mesh":
        return with_fixed if all(radio.state.basic_rates_mbps for radio in joined) else ()
    if joined:
        # A node that is out of reach now may run with these too.
        counts = Counter(_on_air(radio, radio.state) for radio in joined)
        return min(counts, key=lambda rates: (-counts[rates], rates))
    fresh = RadioState(bss=bss, key=config.key)
    return with_fixed or min((_on_air(radio, fresh) for radio in radios), key=len, default=())


def keeping_unstated(radio: DetectedRadio, wanted: RadioState) -> RadioState:
    """Spare a radio from joining anew only to be told the rates that it has by default."""
    now = radio.state
    is_same_mesh = (now.mode, now.bss, now.key) == ("mesh", wanted.bss, wanted.key)
    if is_same_mesh and not now.basic_rates_mbps and _on_air(radio, now) == wanted.basic_rates_mbps:
        return replace(wanted, basic_rates_mbps=())
    return wanted


def _on_air(radio: DetectedRadio, state: RadioState) -> Rates:
    assert state.bss is not None
    if state.basic_rates_mbps:
        return state.basic_rates_mbps
    if state.bss.mhz > 3000:
        return _IN_5_GHZ
    return _SUPPLICANTS if state.key or radio.always_uses_supplicant else _KERNELS
