"""Recording what a radio hears, through a monitor interface that lasts only as long as the recording."""

import shlex
from typing import BinaryIO

from inventories.base.errors import InputError
from inventories.model.phy import channel_at, frequency_mhz
from playbooks.drivers.base import DetectedRadio
from playbooks.errors import NodeError
from playbooks.node.connected import ConnectedNode

_SNAP_BYTES = 256  # the radiotap and 802.11 headers; a frame's length is recorded anyway

# The script ends and cleans up by itself, whatever becomes of the controller.
_RECORD = """trap '' HUP PIPE
monitor=capture$$
iw {phy} interface add $monitor type monitor || exit
if ip link set dev $monitor up && {set_channel}; then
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
    found = node.listed[radio]
    if "monitor" not in found.modes:
        kind = "is emulated and " if found.driver.emulated else ""
        raise NodeError(node.name, f"{radio} {kind}has no monitor mode to capture with")
    if "tcpdump" not in node.facts.tools:
        raise NodeError(node.name, "tcpdump is missing. Install it.")
    script = _RECORD.format(
        phy=shlex.quote(found.handle),
        set_channel=_set_channel(radio, found, channel),
        snap=_SNAP_BYTES,
        seconds=seconds,
    )
    with node.connection.start(script, root=True) as process:
        while frames := process.read(seconds + 30):
            sink.write(frames)
        if (output := process.wait(30)).status:
            raise NodeError(node.name, f"the capture on {radio} failed: {output.stderr.strip()}")


def _set_channel(radio: str, found: DetectedRadio, channel: int | None) -> str:
    bss = found.state.bss if found.state.up else None
    beside = found.access_point
    in_use = channel_at(bss.mhz) or 0 if bss else beside and beside.channel
    if in_use is None:
        if channel is None:
            raise InputError(f"{radio} is on no channel: give --channel")
        return f"iw dev $monitor set freq {frequency_mhz(channel)}"
    if channel not in (None, in_use):
        where = f"{bss.mhz} MHz" if bss else f"channel {in_use}"
        raise InputError(f"{radio} is in use on {where} and hears only that: drop --channel")
    return "true"
