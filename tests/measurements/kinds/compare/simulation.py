"""The whole of `compare` on meshes whose true peaks are known. Only taking and storing a sample is made up.

For the table of docs/statistics.md: python -m tests.measurements.kinds.compare.simulation RUNS NOISE...
"""

import logging
import math
import sys
from functools import cache
from pathlib import Path
from random import Random
from statistics import fmean
from types import SimpleNamespace
from unittest.mock import patch

import testbed
from measurements.kinds.compare.analysis import summarize_comparison
from measurements.kinds.compare.prediction import saturation_scales
from measurements.kinds.compare.run import measure_comparison
from measurements.kinds.compare.settings import CompareSettings
from measurements.sampling.recorder import Recorder
from measurements.store.run_folder import Header, Run
from tests.support.plans import ONE_CHANNEL, SQUARE
from tests.support.runs import MadeUpMesh

SAMPLE_S = 4
# Goodput against offered load, both as multiples of the peak goodput.
CURVES = {
    "sharp": lambda load: min(load, load**-0.7),
    "flat": lambda load: min(load, 1),
    "round": lambda load: min(load, 1 / math.cosh(0.9 * math.log(load / 1.6))),
    # As the lab's square on three channels: a short top, then a plateau 6% lower.
    "ledge": lambda load: min(load, 1, max(0.94, 1.13 / load)),
}
PLANS = {"single": ONE_CHANNEL, "best": SQUARE}


class RunInMemory(Run):
    def add(self, sample):
        self.samples.append(sample)
        return sample


@cache
def square():
    inventory = testbed.load_inventory("lab4")
    return inventory, {id(plan): saturation_scales(inventory, plan) for plan in PLANS.values()}


def simulate(answer, **settings):
    """Return the run and its summary. The slow predictions are left out, and a sample takes `SAMPLE_S`."""
    inventory, scales = square()
    header = Header(
        kind="compare", emulated=True, lab=True, settings=CompareSettings(**settings).model_dump()
    )
    run = RunInMemory(Path(), header, inventory, PLANS)
    with (
        patch("measurements.sampling.recorder.take_sample", MadeUpMesh.take_sample),
        patch.multiple(
            "measurements.kinds.compare.run",
            saturation_scales=lambda _, plan: scales[id(plan)],
            time=SimpleNamespace(monotonic=lambda: SAMPLE_S * len(run.samples)),
        ),
        patch("measurements.kinds.compare.analysis.predicted_mbps", lambda *_: [1] * 4),
    ):
        measure_comparison(Recorder(MadeUpMesh(inventory, answer), run, lambda: None))
        return run, summarize_comparison(run)


def mesh_with(curves, peaks_mbps, noise=lambda: 1):
    """Answer with a curve and a peak for the baseline, and another of each for the second plan."""

    def answer(plan, streams):
        curve, peak_mbps = curves[plan is SQUARE], peaks_mbps[plan is SQUARE]
        load = sum(stream.offered_mbps for stream in streams) / peak_mbps
        return [peak_mbps * CURVES.get(curve, curve)(load) * noise() / len(streams)] * len(streams)

    return answer


def trial(curves, noise, seed, **settings):
    """Each true peak is up to 20% from the predicted one. Return what the run made of it."""
    random = Random(f"{curves} {noise} {seed}")
    peaks_mbps = 3 * random.uniform(0.8, 1.2), 8.5 * random.uniform(0.8, 1.2)
    run, result = simulate(
        mesh_with(curves, peaks_mbps, lambda: random.gauss(1, noise)), seed=seed, **settings
    )
    summary, gain = result.summary, peaks_mbps[1] / peaks_mbps[0]
    totals = zip(summary["totals"], peaks_mbps, strict=True)
    return {
        "covered": summary["gain_low"] <= gain <= summary["gain_high"],
        "totals covered": fmean(
            row["goodput_mbps_low"] <= peak <= row["goodput_mbps_high"] for row, peak in totals
        ),
        "bias": summary["gain"] / gain - 1,
        "reach": (summary["gain_high"] - summary["gain_low"]) / 2 / gain,
        "found": summary["peak_found"],
        "precise": bool(summary["precision_reached"]),
        "samples": len(run.samples),
    }


def study(curves, noise, trials, **settings):
    results = [trial(curves, noise, seed, **settings) for seed in range(trials)]
    return {key: fmean(result[key] for result in results) for key in results[0]}


PAIRS = [("sharp", "sharp"), ("sharp", "flat"), ("flat", "sharp"), ("sharp", "ledge"), ("round", "flat")]

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for noise in map(float, sys.argv[2:]):
        for settings in ({"precision": 0.03}, {}):
            for curves in PAIRS:
                figures = study(curves, noise, int(sys.argv[1]), **settings)
                columns = (f"{key} {value:.3f}" for key, value in figures.items())
                print(settings, noise, *curves, *columns, flush=True)
