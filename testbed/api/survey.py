"""Measuring a mesh's links, interferers and channel utilisation."""

from pathlib import Path
from typing import Any

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from measurements.kinds.survey.run import SurveySettings, measure_survey
from measurements.kinds.survey.to_inventory import surveyed
from playbooks.options import DeployOptions
from testbed.api.run_context import Source, prepare_run
from testbed.api.runs import Measurement


def survey(
    inventory: Source | None = None,
    *,
    lab: bool = False,
    duration_s: int | None = None,
    frames: int | None = None,
    min_delivery: float | None = None,
    output: str | Path | None = None,
    run_dir: str | Path | None = None,
    resume: str | Path | None = None,
    accept_new_keys: bool = False,
    via: str | None = None,
    every_link: bool = False,
) -> Measurement:
    """Measure how strongly each node receives each other, what links carry, and how busy each channel is.

    Each band is surveyed by itself. The result's inventory has what was found, and is written to `output`.
    Of more than 12 links with signals, only the strongest that join all nodes are filled with traffic,
    unless `every_link` is set. The others' capacities follow from their signals.

    Example:
        >>> import testbed
        >>> pair = testbed.Inventory(nodes={"a": {}, "b": {}}, links=[("a", "b")], channels=[1])
        >>> result = testbed.survey(pair, lab=True, duration_s=1, frames=20)
        >>> result.inventory.links, round(result.inventory.capacity_mbps)
        ((('a', 'b'),), 6)
    """
    options = {"duration_s": duration_s, "frames": frames, "min_delivery": min_delivery}
    options["every_link"] = every_link or None
    recording = prepare_run(
        "survey", inventory, SurveySettings, options, lab=lab, run_dir=run_dir, resume=resume, output=output
    )

    def amend(given: Inventory, summary: dict[str, Any]) -> Inventory:
        if not summary["links"]:
            raise TestbedError(
                f"no two nodes of {given.name} link. {summary['report']} shows what each received."
            )
        return surveyed(given, summary)

    return recording.result(
        recording.conduct(measure_survey, DeployOptions(accept_new_keys=accept_new_keys, via=via)), amend
    )
