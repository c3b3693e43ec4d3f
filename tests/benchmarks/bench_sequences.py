"""Play drawn sequences of ten steps on the model or in a lab, and judge the mesh after each step.

    python -m tests.benchmarks.bench_sequences model 0-199
    python -m tests.benchmarks.bench_sequences lab 0-29

The numbers are seeds, so parts can run side by side. A sequence that fails is printed as Python. With
--shrink, the model then drops every step that the failure does not need.
"""

import argparse
import gc
import logging
import subprocess
import sys
import time
import traceback
from collections import Counter
from contextlib import closing

from tests.sequences.judge import BrokenPromiseError
from tests.sequences.lab_site import LabSite
from tests.sequences.machine import draw_sequence
from tests.sequences.model.scheduler import NotModelledError
from tests.sequences.model.site import ModelledSite
from tests.sequences.owner import Owner


def play(site, steps):
    """Return the owner, and what went wrong if anything did."""
    with closing(Owner(site)) as owner:
        try:
            owner.play(steps)
        except (Exception, NotModelledError) as error:
            return owner, error
    return owner, None


def on_model(steps):
    with closing(ModelledSite()) as site:
        return play(site, steps)


def shrunk(owner, error):
    def kind(each):
        return getattr(each, "promise", type(each))

    for index in reversed(range(len(owner.steps))):
        if index < len(owner.steps):
            shorter, failure = on_model(owner.steps[:index] + owner.steps[index + 1 :])
            if failure and kind(failure) == kind(error):
                owner, error = shorter, failure
    return owner, error


def seeds_in(text):
    ends = ([*map(int, part.split("-"))] for part in text.split(","))
    return [number for each in ends for number in range(each[0], each[-1] + 1)]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("back_end", choices=["model", "lab"])
    parser.add_argument("seeds", type=seeds_in, help="such as 0-199, or 3,17")
    parser.add_argument("--shrink", action="store_true")
    parser.add_argument("--verbose", action="store_true", help="print the sequences that pass too")
    asked = parser.parse_args()
    logging.getLogger("testbed").setLevel(logging.ERROR)
    gc.set_threshold(50_000)
    commit = subprocess.run(
        ["git", "describe", "--always", "--dirty"], capture_output=True, text=True
    ).stdout.strip()
    counts, failed, lab = Counter(), [], None
    for number in asked.seeds:
        steps, started_s = draw_sequence(number), time.monotonic()
        if asked.back_end == "lab":
            lab = lab or LabSite()
        owner, error = play(lab, steps) if lab else on_model(steps)
        counts += owner.counts + owner.judge.checked
        if error and lab:
            lab = lab.close() or None
        elif error and asked.shrink:
            owner, error = shrunk(owner, error)
        print(f"seed {number}: {'FAILED' if error else 'passed'} in {time.monotonic() - started_s:.0f} s")
        if error or asked.verbose:
            print(owner.story())
        if error:
            failed.append(number)
            print(
                error
                if isinstance(error, BrokenPromiseError)
                else "".join(traceback.format_exception(error)[-4:])
            )
        sys.stdout.flush()
    if lab:
        lab.close()
    print(*(f"{count:6} {what}" for what, count in sorted(counts.items())), sep="\n")
    print(f"{len(asked.seeds) - len(failed)} of {len(asked.seeds)} passed at {commit}. Failed: {failed}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
