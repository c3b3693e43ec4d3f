"""The tables that every run has: a row for each sample, and one for each stream."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from measurements.statistics import jain_index
from measurements.store.latency import latency_figures
from measurements.store.run_folder import Run
from measurements.store.summary import Row

if TYPE_CHECKING:
    import pandas as pd

_OPTIONAL_TEXT = {"reason", "cause", "basis", "protocol", "version", "direction"}


def frame(rows: Sequence[Row]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(list(rows))
    # A column of figures that are all unknown would otherwise hold objects, and break arithmetic.
    unknown = [name for name in table if name not in _OPTIONAL_TEXT and table[name].isna().all()]
    return table.astype(dict.fromkeys(unknown, float))


def sample_rows(run: Run, *, all_flows: bool) -> Iterator[Row]:
    """With `all_flows`, fairness also counts the inventory's flows that the plan gives no path."""
    with_demand = {index for index, flow in enumerate(run.inventory.flows) if flow.mbps}
    for sample in run.samples:
        flows = with_demand if all_flows else {result.stream.flow for result in sample.results}
        stored = {"taken_at", "status", "reason", "traffic_s", "window_s"}
        yield {
            "sample": sample.number,
            **sample.key.model_dump(),
            **sample.model_dump(mode="json", include=stored),
            "goodput_mbps": sample.goodput_mbps if sample.results else None,
            "jain_index": jain_index([sample.flow_figures(flow)["goodput_mbps"] or 0 for flow in flows]),
            "slowdown": sample.slowdown,
            "cpu_limited": " ".join(sample.cpu_limited),
            "other_mbps": sample.other_mbps,
        }


def stream_rows(run: Run) -> Iterator[Row]:
    for sample in run.samples:
        for result in sample.results:
            stream = result.stream
            yield {
                "sample": sample.number,
                **sample.key.model_dump(),
                "flow": stream.flow + 1,
                "path": stream.path + 1,
                "source": stream.nodes[0],
                "target": stream.nodes[-1],
                "nodes": " ".join(stream.nodes),
                "channels": " ".join(map(str, stream.channels)),
                "offered_mbps": stream.offered_mbps,
                **result.model_dump(exclude={"stream", "pings", "intervals"}),
                **latency_figures([result]),
            }
