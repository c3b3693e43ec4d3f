"""From the counters before and after a sample to what each link and each radio did in it."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

from inventories.model.band import channels_overlap
from inventories.model.inventory import at_widths
from measurements.sampling.radio_bytes import RadioName, tuned_radios
from measurements.sampling.stream_logs import StreamLogs
from measurements.store.readings import LinkReading, RadioReading
from playbooks.deploy.counters import Counters
from playbooks.deploy.session import MeshSession
from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.peers import LinkCounters


def link_readings(traffic: StreamLogs, before: Counters, after: Counters) -> Iterator[LinkReading]:
    """Yield each hop of a stream, even if its radios count nothing, and each other link that was heard."""
    links = {
        way: counters
        for way, counters in after.links_since(before).items()
        if counters.frames or counters.signal_dbm is not None
    }
    for stream in (log.stream for log in traffic.logs):
        for way in stream.radio_hops:
            links.setdefault(way, LinkCounters())
    for (source, target, channel), counters in sorted(links.items()):
        airtime_us = counters.airtime_us
        share = None if airtime_us is None else _percent(airtime_us / 1000, _loaded_ms(traffic))
        yield LinkReading(
            source=source, target=target, channel=channel, airtime_percent=share, **asdict(counters)
        )


def radio_readings(
    mesh: MeshSession,
    traffic: StreamLogs,
    before: Counters,
    after: Counters,
    other_mbps: Mapping[RadioName, float],
) -> Iterator[RadioReading]:
    assert mesh.plan is not None
    inventory, tuned = at_widths(mesh.inventory, mesh.plan.widths_mhz), tuned_radios(mesh.plan)
    surveys = {radio: _survey_between(radio, before, after) for radio in tuned}
    channels, loaded_ms = set(tuned.values()), _loaded_ms(traffic)
    overlapping = {a: {b for b in channels if channels_overlap(inventory, a, b)} for a in channels}
    for (node, name), channel in tuned.items():
        shares = {}
        if survey := surveys[node, name]:
            # Whichever of them it hears, the mesh's radios cannot have kept it busy for longer than they
            # sent. Those of its own node may leak into it from any channel.
            near = [surveys[one] for one, c in tuned.items() if c in overlapping[channel] or one[0] == node]
            own_ms = sum(one.transmit_ms for one in near if one)
            # Some firmware counts busy time, but leaves the time that it transmits at 0.
            foreign = _percent(survey.busy_ms - own_ms, survey.active_ms) if all(near) and own_ms else None
            foreign_beside_ms = (foreign or 0) / 100 * max(0, survey.active_ms - loaded_ms)
            shares = {
                "busy_percent": _percent(survey.busy_ms - foreign_beside_ms, loaded_ms),
                "transmit_percent": _percent(survey.transmit_ms, loaded_ms),
                "foreign_percent": foreign,
            }
        yield RadioReading(
            node=node,
            radio=name,
            channel=channel,
            other_mbps=round(other_mbps[node, name], 4),
            noise_dbm=after.noise_dbm.get(node, {}).get(name),
            **shares,
        )


def _survey_between(radio: RadioName, before: Counters, after: Counters) -> ChannelSurvey | None:
    """None if the radio does not count airtime, or began anew in between."""
    old, new = (counters.airtime.get(radio[0], {}).get(radio[1]) for counters in (before, after))
    if not old or not new or new.active_ms <= old.active_ms or new.busy_ms < old.busy_ms:
        return None
    return ChannelSurvey(
        new.active_ms - old.active_ms, new.busy_ms - old.busy_ms, new.transmit_ms - old.transmit_ms
    )


def _loaded_ms(traffic: StreamLogs) -> float:
    """Return for how long the streams were on the air, until their queues had drained."""
    ends_s = [
        log.receiver.result.intervals[-1].end_s for log in traffic.logs if log.receiver.result.intervals
    ]
    return 1000 * max([traffic.schedule.duration_s, *ends_s]) / traffic.schedule.slowdown


def _percent(part: float, whole: float) -> float:
    return round(min(100.0, max(0.0, 100 * part / whole)), 1)
