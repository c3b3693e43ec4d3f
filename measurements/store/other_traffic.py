"""Warning of traffic that shared the air with a run's samples. It costs one channel more than several."""

from collections.abc import Iterator

from inventories.base.errors import counted
from measurements.store.readings import RadioReading
from measurements.store.run_folder import Run
from measurements.store.samples import Sample

_MIN_OTHER_MBPS, _MIN_OTHER_SHARE = 0.05, 0.005
_HEADERS_OF_DECLARED = 1.25
_MIN_FOREIGN_PERCENT = 5


def undeclared_traffic(sample: Sample, declared_mbps: float) -> RadioReading | None:
    """Return the radio that sent most beside the flows, if that was enough to move a result."""
    limit_mbps = _HEADERS_OF_DECLARED * declared_mbps + max(
        _MIN_OTHER_MBPS, _MIN_OTHER_SHARE * sample.goodput_mbps
    )
    radios = [radio for radio in sample.radios if radio.other_mbps > limit_mbps]
    return max(radios, key=lambda radio: radio.other_mbps, default=None)


def other_traffic_sentence(radio: RadioReading, where: str) -> str:
    return (
        f"Other traffic crossed the mesh in {where}: {radio.radio} of {radio.node} sent "
        f"{radio.other_mbps:.2f} Mbit/s beside the flows. That lowers goodput, on one channel most, "
        "so a gain reads too high. Stop that traffic, or declare it with --own-traffic."
    )


def other_traffic_warnings(run: Run) -> Iterator[str]:
    samples = [sample for sample in run.samples if sample.status == "ok"]
    declared_mbps = run.header.settings.get("own_traffic_mbps", 0)
    if sending := [radio for sample in samples if (radio := undeclared_traffic(sample, declared_mbps))]:
        most = max(sending, key=lambda radio: radio.other_mbps)
        yield other_traffic_sentence(most, f"{len(sending)} of {counted(len(samples), 'sample')}")

    def unexpected_percent(radio: RadioReading) -> float:
        return (radio.foreign_percent or 0) - 100 * run.inventory.foreign_share(radio.node, radio.channel)

    worst = [max(sample.radios, key=unexpected_percent) for sample in samples if sample.radios]
    if sensing := [radio for radio in worst if unexpected_percent(radio) > _MIN_FOREIGN_PERCENT]:
        most = max(sensing, key=unexpected_percent)
        yield (
            f"Other networks were on the air in {len(sensing)} of {counted(len(samples), 'sample')}: "
            f"they took {most.foreign_percent:.0f}% of channel {most.channel} at {most.node}, "
            "more than the inventory's foreign_load. The plans on that channel read too low."
        )
