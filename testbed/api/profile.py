"""Measuring the traffic of a running mesh."""

import logging
from pathlib import Path

from measurements.kinds.profile.analysis import profiled
from measurements.kinds.profile.run import ProfileSettings, measure_profile
from playbooks.options import DeployOptions
from testbed.api.run_context import Source, prepare_run
from testbed.api.runs import Measurement

log = logging.getLogger("testbed.profile")


def profile(
    inventory: Source | None = None,
    *,
    lab: bool = False,
    duration_s: int | None = None,
    min_mbps: float | None = None,
    output: str | Path | None = None,
    run_dir: str | Path | None = None,
    resume: str | Path | None = None,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> Measurement:
    """Watch a running mesh for the traffic between its nodes, and change nothing on them.

    The result's inventory has that traffic as its flows, and is written to `output`. Every node needs
    tcpdump.

    Example:
        >>> import testbed
        >>> result = testbed.profile("pair-external", lab=True, duration_s=1)
        >>> result.inventory.flows  # a new lab carries no traffic
        ()
    """
    options = {"duration_s": duration_s, "min_mbps": min_mbps}
    context = prepare_run(
        "profile", inventory, ProfileSettings, options, lab=lab, run_dir=run_dir, resume=resume, output=output
    )
    result = context.result(
        context.conduct(measure_profile, DeployOptions(accept_new_keys=accept_new_keys, via=via)), profiled
    )
    if not result.inventory.flows:
        log.warning("no traffic between nodes crossed the radios, so the new inventory has no flows")
    return result
