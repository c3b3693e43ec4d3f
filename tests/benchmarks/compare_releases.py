"""Plan the same inventories and seeds with this checkout and with another, and print which plans differ.

usage: python -m tests.benchmarks.compare_releases OTHER_PYTHON [WORD…]

OTHER_PYTHON has the other checkout installed. Words keep only the cases whose names hold them all, such as
`grid best`. The exit status is 1 if a plan differs, and 2 if one carries less or can no longer be made.
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import testbed

SCENARIOS = Path(__file__).resolve().parents[3] / "shared" / "scenarios"
EXAMPLES = ["lab4", "pair-internal", "pair-external"]
PAPER_ALGORITHMS = ["single", "identical", "partition", "load-aware"]
SEEDS = (0, 1)
WORK = 20_000


def cases():
    """Yield each case's name, its inventory (a source, or arguments of `generate_mesh`) and its options."""
    meshes = {name: name for name in EXAMPLES}
    # Smaller grids go to the exact solver, whose time --work does not bound.
    for shape in ("square", "hexagonal", "incomplete", "scattered"):
        meshes[f"generated-{shape}"] = {"shape": shape, "rows": 6, "columns": 7, "flows": 10, "max_mbps": 12}
    meshes |= {file.stem: str(file) for file in sorted(SCENARIOS.glob("*.yaml"))}

    for mesh, source in meshes.items():
        variants = {name: {"algorithm": name} for name in PAPER_ALGORITHMS}
        variants["load-aware saturated"] = {"algorithm": "load-aware", "saturate": 0.75}
        variants["load-aware multipath"] = {"algorithm": "load-aware", "routing": "multipath"}
        variants["best"] = {"work": WORK}
        variants["best saturated"] = {"work": WORK, "saturate": 0.75}
        if mesh in EXAMPLES:
            variants["exact"] = {"algorithm": "exact", "time_limit_s": 600}
        for variant, options in variants.items():
            for seed in SEEDS:
                yield f"{mesh} {variant} seed={seed}", source, options | {"seed": seed}


def plan_all(wanted):
    """Return each case's plan, or its error. Both checkouts run this, so it uses released names only."""
    plans = {}
    for name, source, options in wanted:
        try:
            inventory = source if isinstance(source, str) else testbed.generate_mesh(**source)
            plans[name] = testbed.plan(inventory, **options).document()
        except testbed.TestbedError as error:
            plans[name] = {"error": str(error)}
    return plans


def plans_by(python, wanted):
    # In an empty folder, a Python finds no checkout but the one that it has installed.
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(python).absolute(), "-P", Path(__file__).resolve(), "--plan"]
        return json.loads(subprocess.check_output(command, input=json.dumps(wanted), text=True, cwd=folder))


def differs(ours, theirs):
    """Say whether a value of theirs is gone or changed. Added fields are no difference."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        return any(key not in ours or differs(ours[key], value) for key, value in theirs.items())
    if isinstance(theirs, list) and isinstance(ours, list):
        return len(ours) != len(theirs) or any(map(differs, ours, theirs))
    return ours != theirs


def changed_fields(ours, theirs):
    sentences = ("notes", "error")
    without_reasons = [{k: v for k, v in flow.items() if k != "reason"} for flow in theirs.get("flows", ())]
    theirs = theirs | {"flows": without_reasons} if "flows" in theirs else theirs
    changed = [key for key in theirs if key not in sentences and differs(ours.get(key), theirs[key])]
    return ["error"] if ("error" in ours) != ("error" in theirs) else changed


def outcome(plan):
    return f"{plan['goodput_mbps']:.3f} Mbit/s" if "goodput_mbps" in plan else f"refused ({plan['error']})"


def main(other_python, *words):
    wanted = [case for case in cases() if all(word in case[0] for word in words)]
    if not wanted:
        sys.exit(f"no case's name holds {' and '.join(words)}")
    with ThreadPoolExecutor() as pool:
        ours, theirs = pool.map(plans_by, (sys.executable, other_python), (wanted, wanted))
    different = worse = 0
    for name, old in theirs.items():
        if fields := changed_fields(ours[name], old):
            is_worse = ours[name].get("goodput_mbps", -1) < old.get("goodput_mbps", -1) - 1e-6
            different, worse = different + 1, worse + is_worse
            change = f"{outcome(old)} there, {outcome(ours[name])} here"
            print(f"{name}: {change}; differs in {', '.join(fields)}{'  WORSE' * is_worse}")
    refused = sum("error" in ours[name] and "error" in old for name, old in theirs.items())
    print(f"{len(wanted)} cases: {different} differ, {worse} are worse here, and both refuse {refused}.")
    return 2 if worse else 1 if different else 0


if __name__ == "__main__":
    if sys.argv[1:] == ["--plan"]:
        print(json.dumps(plan_all(json.load(sys.stdin))))
    else:
        sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
