"""The `iw` commands that join a network and fix a rate."""

from inventories.model.phy import Ghz
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import Bss, RadioState


def iw_dev(radio: DetectedRadio, *words: str) -> list[str]:
    return ["iw", "dev", radio.interface, *words]


def join_command(radio: DetectedRadio, state: RadioState) -> list[str]:
    bss = state.bss
    assert bss is not None
    channel = [str(bss.mhz), width_word(bss)]
    # The interfaces of one radio must all send beacons at the same interval.
    beacons = ["beacon-interval", str(radio.access_point.beacon_interval_tu)] if radio.access_point else []
    basic = ",".join(f"{rate:g}" for rate in state.basic_rates_mbps)
    basic_rates = ["basic-rates", basic] if basic else []
    multicast = ["mcast-rate", rate] if (rate := multicast_rate(state)) else []
    # iw takes the options of each command in one order only.
    if state.mode == "ibss":
        fixed = ["fixed-freq", *filter(None, [bss.bssid])]
        return iw_dev(radio, "ibss", "join", bss.ssid, *channel, *fixed, *beacons, *basic_rates, *multicast)
    options = [*basic_rates, *multicast, *beacons, f"mesh_fwding={int(state.forwarding)}"]
    return iw_dev(radio, "mesh", "join", bss.ssid, "freq", *channel, *options)


def multicast_rate(state: RadioState) -> str | None:
    """Return the rate of broadcasts, in Mbit/s. Left to itself, each driver takes another."""
    if state.rate_mbps in state.basic_rates_mbps:
        return f"{state.rate_mbps:g}"
    return "6" if state.standard else None


def rate_mask(radio: DetectedRadio, state: RadioState) -> list[str]:
    """Return the command that holds a radio to its fixed rate, or frees it if the state has none."""
    if state.bss is None or not state.has_fixed_rate:
        return iw_dev(radio, "set", "bitrates")
    ghz: Ghz = "2.4" if state.bss.mhz < 3000 else "5"
    band = (radio.bands or {}).get(ghz)
    # A mask leaves every kind of rate that it does not name free, and an empty list forbids that kind.
    no_vht = [f"vht-mcs-{ghz}"] if band and band.has_vht else []
    streams = state.streams or 1
    if state.mcs is None:
        no_ht = [f"ht-mcs-{ghz}", *no_vht] if state.bss.width_mhz else []
        mask = [f"legacy-{ghz}", f"{state.rate_mbps:g}", *no_ht]
    elif state.standard == "802.11n":
        mask = [f"ht-mcs-{ghz}", str(8 * (streams - 1) + state.mcs), *no_vht]
    elif state.standard == "802.11ac":
        mask = [f"ht-mcs-{ghz}", f"vht-mcs-{ghz}", f"{streams}:{state.mcs}"]
    else:
        mask = [f"he-mcs-{ghz}", f"{streams}:{state.mcs}"]
    return iw_dev(radio, "set", "bitrates", *mask)


def width_word(bss: Bss) -> str:
    if bss.width_mhz == 40:
        return "HT40+" if (bss.center_mhz or 0) > bss.mhz else "HT40-"
    return {None: "NOHT", 20: "HT20"}.get(bss.width_mhz, f"{bss.width_mhz}MHz")
