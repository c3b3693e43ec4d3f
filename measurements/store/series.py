"""The tables with many rows for each sample: its pings, intervals, links and radios."""

from collections.abc import Iterable, Iterator

from measurements.store.readings import GoodputInterval, LinkReading, Ping, RadioReading
from measurements.store.run_folder import Run
from measurements.store.samples import Sample, SampleKey
from measurements.store.stored_model import StoredModel
from measurements.store.summary import Row

_OF_SAMPLE = ("sample", *SampleKey.model_fields)

SERIES_COLUMNS = {
    "pings": (*_OF_SAMPLE, "flow", "path", *Ping.model_fields),
    "intervals": (*_OF_SAMPLE, "flow", "path", *GoodputInterval.model_fields),
    "links": (*_OF_SAMPLE, *LinkReading.model_fields),
    "radios": (*_OF_SAMPLE, *RadioReading.model_fields),
}
"""A run without such rows, as one of an earlier release, still has the tables with these columns."""


def series_tables(run: Run) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {name: [] for name in SERIES_COLUMNS}
    for sample in run.samples:
        tables["links"] += _rows(sample, sample.links)
        tables["radios"] += _rows(sample, sample.radios)
        for result in sample.results:
            place = {"flow": result.stream.flow + 1, "path": result.stream.path + 1}
            tables["pings"] += _rows(sample, result.pings, **place)
            tables["intervals"] += _rows(sample, result.intervals, **place)
    return tables


def _rows(sample: Sample, readings: Iterable[StoredModel], **place: int) -> Iterator[Row]:
    head = {"sample": sample.number, **sample.key.model_dump(), **place}
    return (head | reading.model_dump() for reading in readings)
