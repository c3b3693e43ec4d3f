"""Recording the air at a node."""

import logging
from pathlib import Path

import pandas as pd

from inventories.base.errors import InputError, did_you_mean
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from inventories.model.phy import CHANNELS
from measurements.parsers.pcap.per_sender import read_capture
from playbooks.open_mesh import open_mesh
from playbooks.operations.capture import record_frames
from playbooks.options import DeployOptions
from testbed.api.node_names import require_nodes

log = logging.getLogger("testbed.capture")


def capture(
    inventory: Inventory | str | Path,
    node: str,
    output: str | Path,
    *,
    radio: str | None = None,
    channel: int | None = None,
    seconds: int = 10,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> pd.DataFrame:
    """Record the frames that a radio hears into a new pcap file, and return what `import_pcap` does.

    It takes no lock, so it can watch a measurement. `radio` defaults to the node's first, and `channel`
    is for a radio that is on none. The radio must have a monitor mode, which those of the lab do not.

    Example:
        >>> import testbed
        >>> with testbed.emulate("pair-internal") as lab:
        ...     senders = testbed.capture(lab, next(iter(lab.nodes)), "air.pcap", channel=6, seconds=5)
        Traceback (most recent call last):
        playbooks.errors.NodeError: ...: wlan0 is emulated and has no monitor mode to capture with
    """
    inventory, output = load_inventory(inventory), Path(output)
    require_nodes(inventory, [node])
    radios = [each.name for each in inventory.nodes[node].radios]
    radio = radio or next(iter(radios), "")
    if radio not in radios:
        raise InputError(f"{node} has no radio {radio!r}. {did_you_mean(radio, radios)}")
    if channel is not None and not any(channel in valid for valid in CHANNELS.values()):
        raise InputError(f"there is no channel {channel}")
    if seconds < 1:
        raise InputError(f"a capture lasts 1 s or more, not {seconds}")
    if output.exists():
        raise InputError(f"{output} exists already, and a capture cannot be taken again: choose another name")

    with open_mesh(
        inventory, DeployOptions(accept_new_keys=accept_new_keys, via=via), lock=False, only=[node]
    ) as mesh:
        log.info("Capturing on %s of %s for %d s", mesh.interface(node, radio), node, seconds)
        output.parent.mkdir(parents=True, exist_ok=True)
        try:
            with output.open("xb") as sink:
                record_frames(mesh.nodes[node], radio, channel, seconds, sink)
        finally:
            if output.exists() and not output.stat().st_size:
                output.unlink()
    return read_capture(output)
