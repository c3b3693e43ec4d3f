"""Recording what a radio hears, through a monitor interface that lasts only as long as the recording."""

import shlex
from typing import BinaryIO

from inventories.base.errors import InputError
from inventories.model.phy import frequency_mhz
from playbooks.drivers.base import DetectedRadio
from playbooks.errors import NodeError
from playbooks.node.connected import ConnectedNode

_SNAP_BYTES = 256  # the radiotap and 802.11 headers; a frame's length is recorded anyway

# The script ends and cleans up by itself, whatever becomes of the controller.
_RECORD = """trap '' HUP PIPE
monitor=capture$$
iw {phy} interface add $monitor type monitor || exit
if ip link set dev $monitor up && {tune}; then
    tcpdump -i $monitor -s {snap} -U -w - &
    recorder=$!
    (sleep {seconds}; kill $recorder) >/dev/null 2>&1 &
    timer=$!
    wait $recorder
    status=$?
    kill $timer 2>/dev/null
fi
iw dev $monitor del
exit ${{status:-1}}"""


def record_frames(node: ConnectedNode, radio: str, channel: int | None, seconds: int, sink: BinaryIO) -> None:
    card = node.listed[radio]
    if card.driver.name != "iw" or "monitor" not in card.modes:
        kind = "is emulated and" if card.driver.name == "emulated" else "is a card that"
        raise NodeError(node.name, f"{radio} {kind} has no monitor mode to capture with")
    if "tcpdump" not in node.facts.tools:
        raise NodeError(node.name, "tcpdump is missing. Install it.")
    script = _RECORD.format(
        phy=shlex.quote(card.handle), tune=_tune(radio, card, channel), snap=_SNAP_BYTES, seconds=seconds
    )
    with node.connection.start(script, root=True) as process:
        while frames := process.read(seconds + 30):
            sink.write(frames)
        if (output := process.wait(30)).status:
            raise NodeError(node.name, f"the capture on {radio} failed: {output.stderr.strip()}")


def _tune(radio: str, card: DetectedRadio, channel: int | None) -> str:
    cell = card.state.bss if card.state.up else None
    if cell is None and channel is None:
        raise InputError(f"{radio} is on no channel: give --channel")
    if cell is not None and channel is not None and cell.mhz != frequency_mhz(channel):
        raise InputError(f"{radio} is in use on {cell.mhz} MHz and hears only that: drop --channel")
    return (
        "true"
        if cell is not None or channel is None
        else f"iw dev $monitor set freq {frequency_mhz(channel)}"
    )
