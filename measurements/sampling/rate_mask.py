"""Noticing radios that do not send at the fixed rate which the inventory asks for."""

from collections.abc import Iterable, Iterator

from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from inventories.model.phy import DATAGRAM_BYTES, PhyMode
from measurements.store.samples import Sample, StreamResult
from playbooks.deploy.session import MeshSession

# Keys of a sample's `figures`. Each maps the names of streams to a number.
_LACKS_MASK, _OTHER_RATE = "lacks_rate_mask", "other_tx_rate_mbps"

_HEADER_BYTES = 64
# The shortest slots, preamble and ACK of any radio, with a backoff that is shorter than the mean.
_MIN_OVERHEAD_US = 110
_SHORT_GUARD_GAIN = {"HT": 4 / 3.6, "VHT": 4 / 3.6, "HE": 16 / 13.6}
_NOISE = 1.03


def max_goodput_mbps(phy: PhyMode) -> float:
    """Return a UDP goodput that no radio can exceed at a fixed rate."""
    if phy.kind in _SHORT_GUARD_GAIN:
        return phy.data_rate_mbps * _SHORT_GUARD_GAIN[phy.kind]
    frame_us = 8 * (DATAGRAM_BYTES + _HEADER_BYTES) / phy.data_rate_mbps
    return _NOISE * 8 * DATAGRAM_BYTES / (frame_us + _MIN_OVERHEAD_US)


def with_tx_rates(mesh: MeshSession, sample: Sample) -> Sample:
    """Return a sample of one-hop streams, with what their senders' drivers say against the fixed rate."""
    assert mesh.plan is not None
    figures: dict[str, dict[str, float]] = {}
    for stream in (result.stream for result in sample.results):
        (channel,) = stream.channels
        phy = band_of(mesh.inventory, channel).phy
        if not phy.is_fixed or mesh.emulated:
            continue
        sender, receiver = (mesh.nodes[name] for name in stream.nodes)
        near, far = (node.listed[mesh.plan.radio_on(node.name, channel)] for node in (sender, receiver))
        if near.rate_limit:
            figures.setdefault(_LACKS_MASK, {})[stream.name] = 1
            continue
        stations = near.driver.parse_stations(mesh.run(sender.name, near.driver.stations_probe(near)).stdout)
        if (peer := stations.get(receiver.facts.current_mac(far))) and peer.ignores(phy):
            figures.setdefault(_OTHER_RATE, {})[stream.name] = peer.tx_rate_mbps or 0
    return sample.model_copy(update={"figures": figures})


def evidence_against_mask(inventory: Inventory, sample: Sample, result: StreamResult) -> str | None:
    """Return what shows that a stream was not sent at the fixed rate, in words that follow its radio."""
    phy = band_of(inventory, result.stream.channels[0]).phy
    if not phy.is_fixed:
        return None
    if result.stream.name in sample.figures.get(_LACKS_MASK, {}):
        return "has no working rate mask"
    if result.goodput_mbps > max_goodput_mbps(phy):
        return f"ignores the rate mask: it carried {result.goodput_mbps:.1f} Mbit/s"
    if (rate_mbps := sample.figures.get(_OTHER_RATE, {}).get(result.stream.name)) is not None:
        return f"ignores the rate mask: it last sent at {rate_mbps:g} Mbit/s"
    return None


def mask_warnings(inventory: Inventory, samples: Iterable[Sample]) -> Iterator[str]:
    """Yield a sentence for each node and band whose radio did not keep to the fixed rate."""
    found = {}
    for sample in samples:
        for result in sample.results:
            if evidence := evidence_against_mask(inventory, sample, result):
                band = band_of(inventory, result.stream.channels[0])
                found[result.stream.nodes[0], band.name] = (
                    f"{evidence}, so its figures are not those of {band.phy}"
                )
    for (node, band_name), cause in found.items():
        yield f"The radio of {node} on {band_name} {cause}. Set `mcs: auto` to leave rate control on."
