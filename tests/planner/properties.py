"""What holds for every inventory and all options. Tests check a few cases, and a benchmark many."""

import copy
import re

import testbed
from planner.algorithms.registry import ALGORITHMS

SLACK = 1e-3


def planned(made, **options):
    """Return the plan, or None if there is none that meets the options."""
    try:
        return testbed.plan(testbed.Inventory(**made), **options)
    except testbed.TestbedError:
        return None


def figure(plan, options):
    return plan.demand_scale if options.get("saturate") and options.get("min_share") else plan.goodput_mbps


def assert_best_never_loses(made, options, algorithms=None):
    best = planned(made, **options)
    for name in algorithms or ALGORITHMS.keys() - {"best"}:
        other = planned(made, algorithm=name, **options)
        if other is None or (name == "single" and not _connects_as_much(other, best, options)):
            continue
        assert best, f"only {name} finds a plan"
        reached = figure(best, options)
        if not {"min_share", "saturate"} & options.keys():  # fairness may cost, if the plan says so
            notes = " ".join(best.notes)
            reached = (
                max([reached, *map(float, re.findall(r"Fairness.*?that carries (\d+\.\d+)", notes))]) + 0.005
            )
        if not any(
            ours.backup and theirs.paths and not theirs.backup
            for ours, theirs in zip(best.flows, other.flows, strict=True)
        ):
            assert reached >= figure(other, options) * (1 - SLACK), f"{name} carries more"


def _connects_as_much(single, best, options):
    """One channel may leave out nodes and links that the rules oblige a plan on all channels to keep."""
    if best is None:
        return not single.left_out
    return (
        single.left_out == best.left_out
        and single.default_paths.keys() == best.default_paths.keys()
        and not options.get("survivable")
    )


def promises(made, plan):
    """Yield each figure that the advice promises, and the document of someone who has followed it."""
    text = " ".join(plan.notes)
    pattern = r"Another (channel(?: on (\S+))?)?(?: and another )?"
    pattern += r"(?:radio at (.+?))? would carry at least (\d+\.\d+)"
    for channel, band, nodes, mbps in re.findall(pattern, text):
        changed = copy.deepcopy(made)
        if channel:
            if not (named := re.search(r"The channel tried is (\d+)", text)):
                assert "has none left" in text
                continue
            bands = changed.get("bands", {})
            (bands.get(band) or next(iter(bands.values()), changed))["channels"].append(int(named[1]))
        for name in changed["nodes"] if nodes == "each node" else filter(None, nodes.split(" and ")):
            radios = changed["nodes"][name].get("radios", 2)
            changed["nodes"][name]["radios"] = radios + 1 if isinstance(radios, int) else [*radios, {}]
        yield float(mbps), changed


def assert_advice_holds(made, options):
    """Return the number of promises that were checked."""
    plan = planned(made, **options)
    kept = list(promises(made, plan)) if plan else []
    for mbps, changed in kept:
        assert planned(changed, **options).goodput_mbps >= mbps - 1e-4 > plan.goodput_mbps
    return len(kept)


def assert_more_work_gives_no_less(made, options, amounts=(10_000, 30_000, 100_000)):
    plans = [planned(made, **options | {"work": work}) for work in amounts]
    figures = [figure(plan, options) if plan else -1 for plan in plans]
    assert figures == sorted(figures)
