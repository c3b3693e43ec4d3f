"""An OpenWrt radio on a radar channel, which radar.sh runs in netifd's place.

After a hit, netifd's wpa_supplicant would choose the next channel itself, and each `wifi` would start the
listening anew. So the radio is staged in UCI as disabled, which keeps netifd off it through `wifi` and
reloads, and gets an interface and a wpa_supplicant of its own.
"""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace

from playbooks.drivers import radar
from playbooks.drivers.iw import Iw
from playbooks.drivers.radio_state import RadioState
from playbooks.drivers.uci_radio import UciRadio, mesh_address
from playbooks.shell.steps import Script, Step


def keeping_netifd_off(device: str) -> Mapping[str, str]:
    """Return the options for that. The mesh's own section stays off even if the owner enables the radio."""
    return {f"{device}.disabled": "1", "disabled": "1"}


def keeps_netifd_off(state: RadioState) -> bool:
    """Also true of a radio whose script has failed, which has no `radar` in its state."""
    return bool(state.driver_data.get("uci", {}).get("disabled") == "1")


def differ_only_in_watch(old: RadioState, new: RadioState) -> bool:
    """Say whether a running script need only be told of other peers or another fallback."""
    if old.radar is None or new.radar is None:
        return False
    return replace(old, radar=replace(old.radar, peers=new.radar.peers, fallback=new.radar.fallback)) == new


def update_step(radio: UciRadio, old: RadioState, new: RadioState) -> Step:
    return radar.update_step(radio, (old, _functions(radio, old)), (new, _functions(radio, new)))


def starting_steps(radio: UciRadio, state: RadioState) -> Iterator[Step]:
    """Yield what follows once netifd has let go of the radio."""
    if state.radar and state.bss:
        start = radar.start_step(radio, state, _functions(radio, state))
        # At boot a step that has failed is tried again, and must not leave two scripts running.
        command = Script(f"{{ {_stop(radio)}; }} && {_making(radio)} && {start.command}")
        yield replace(start, command=command, undo=_stop(radio))


def stopping_steps(radio: UciRadio, state: RadioState) -> Iterator[Step]:
    """Yield what comes before netifd may have the radio again."""
    if keeps_netifd_off(state) or (radio.radar and state == radio.state):
        undo = next((step.command for step in starting_steps(radio, state)), None)
        label = f"stop the radar script of {radio.interface}"
        yield Step(_stop(radio), undo, label=label, wait_s=10, resets=radio.interface)


def _functions(radio: UciRadio, state: RadioState) -> str:
    # Where several radios share a wiphy, netifd deletes any interface on it that has no carrier.
    return Iw().radar_functions(radio, state, f'[ -e "$net/$ifname" ] || {_making(radio)} || return')


def _making(radio: UciRadio) -> str:
    """Return shell text that makes the interface, with the power and distance that netifd would give it."""
    name, phy = shlex.quote(radio.interface), shlex.quote(radio.handle)
    option = f"uci -q get {shlex.quote(f'wireless.{radio.device}')}"
    return f"""(iw {phy} interface add {name} type mp addr {mesh_address(radio.mac)} &&
ip link set dev {name} up || exit
distance=$({option}.distance) && iw {phy} set distance "$distance" 2>/dev/null
if dbm=$({option}.txpower); then iw dev {name} set txpower fixed "${{dbm%%.*}}00"
else iw dev {name} set txpower auto 2>/dev/null || true; fi)"""


def _stop(radio: UciRadio) -> Script:
    name = shlex.quote(radio.interface)
    deleting = f"[ ! -e /sys/class/net/{name} ] || iw dev {name} del"
    return Script(f"{{ {radar.stop_script(radio)}; }} && {{ {deleting}; }}")
