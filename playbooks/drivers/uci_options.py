"""A radio's state as UCI options, and as commands for what UCI has no option for."""

import shlex
from dataclasses import replace

from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.coverage import CLASS_M
from playbooks.drivers.iw import Iw
from playbooks.drivers.iw_commands import iw_dev, join_command, multicast_rate
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.drivers.uci_config import Router, is_disabled
from playbooks.shell.steps import Step, shell_text


def mesh_options(device: str, state: RadioState, config: RadioConfig) -> dict[str, str]:
    """Return the options of the mesh's own section, and as "SECTION.OPTION" those of the radio's."""
    assert state.bss is not None
    radio = {
        "disabled": "0",
        "band": "2g" if state.bss.mhz < 3000 else "5g",
        "channel": str(config.channel),
        "htmode": _htmode(state, config),
        "country": config.country,
        "txpower": None if state.tx_power_dbm is None else str(state.tx_power_dbm),
        # netifd sets the distance anew whenever it starts the radio, and to 0 without this option.
        "distance": None if state.coverage_class is None else str(CLASS_M * state.coverage_class),
    }
    if state.mode == "ibss":
        own = {"mode": "adhoc", "ssid": state.bss.ssid, "bssid": state.bss.bssid}
    else:
        own = {"mode": "mesh", "mesh_id": state.bss.ssid, "mesh_fwding": "0"}
    own["encryption"] = "sae" if state.key else "none"
    options = own | {f"{device}.{option}": value for option, value in radio.items()}
    return {option: value for option, value in options.items() if value is not None}


def owner_overrides(router: Router, device: str) -> dict[str, str]:
    """Return the changes to the owner's sections that any mesh on this radio needs."""
    before = router.before_deploy(device)
    section = router.mesh_section(device)
    was_stopped = section.get("stopped") == "1" if section else not router.netifd[device].autostart
    # Turning a radio on must not start the open access point of a freshly flashed router. A client or
    # another mesh would choose the channel itself.
    return {
        f"{name}.disabled": "1"
        for name, options in router.owners_interfaces(device).items()
        if (is_disabled(before) or was_stopped or options.get("mode") not in ("ap", "monitor"))
        and not is_disabled(router.before_deploy(name))
    }


def _htmode(state: RadioState, config: RadioConfig) -> str:
    assert state.bss is not None
    if not config.uses_mcs:
        return "NOHT"
    name = f"{config.phy.kind}{config.phy.width_mhz}"
    if name == "HT40" and state.bss.mhz < 3000:
        return name + ("+" if (state.bss.center_mhz or 0) > state.bss.mhz else "-")
    return name


def finishing_script(radio: DetectedRadio, state: RadioState) -> str:
    """Return the shell text with which the hotplug script finishes an interface that netifd has made."""
    if state.bss is None:
        return ""
    joining = list(Iw().join(radio, replace(state, key=None)))
    leave = Step(iw_dev(radio, state.mode, "leave"), may_fail=True)
    join_at = [step.command for step in joining].index(join_command(radio, state))
    tuning = joining[join_at + 1 :]
    if rate := multicast_rate(state):
        tuning.append(Step(iw_dev(radio, "set", "mcast_rate", rate), may_fail=True))
    if state.rts_threshold is not None:  # the owner's own option `rts` takes effect at each restart
        tuning.append(Step(Iw().rts(radio, state)))
    settings = {
        "ifname": radio.interface,
        "key_file": state.key.path(radio.mac) if state.key else "",
        "network_lines": "\\n".join(_supplicant_lines(state)),
    }
    lines = [f"{name}={shlex.quote(value)}" for name, value in settings.items()]
    functions = {"before_join": joining[:join_at], "rejoin": [leave, *joining[: join_at + 1]], "tune": tuning}
    return "\n".join([*lines, *(_function(name, steps) for name, steps in functions.items())])


def _supplicant_lines(state: RadioState) -> list[str]:
    """Return what OpenWrt leaves out of wpa_supplicant's configuration."""
    # A slow router needs longer than the 40 ms that the standard gives a peer.
    lines = [f"dot11Mesh{timer}Timeout=255" for timer in ("Retry", "Confirm", "Holding")]
    # Without it, 25.12 swaps a wide channel's halves to suit a neighbour, and has no 40 MHz in 2.4 GHz.
    lines.append("noscan=1")
    if state.key and state.bss:
        lines.append(f"ssid={state.bss.ssid.encode(errors='surrogateescape').hex()}")
    if state.basic_rates_mbps:
        lines.append("mesh_basic_rates=" + " ".join(f"{10 * rate:g}" for rate in state.basic_rates_mbps))
    return lines


def _function(name: str, steps: list[Step]) -> str:
    commands = [
        shell_text(step.command) + (" 2>/dev/null" if step.may_fail else " || return") for step in steps
    ]
    return "\n".join([f"{name}() {{", *commands, "true", "}"])
