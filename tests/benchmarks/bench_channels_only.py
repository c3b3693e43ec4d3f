"""What a plan's channels carry under the real babeld in the lab, against shared channels and the whole plan.

python -m tests.benchmarks.bench_channels_only FOLDER [village|grid|square]... [--protocol udp] [--repeats 10]

A run that FOLDER already holds is completed, or only read.
"""

import argparse
import os
from pathlib import Path

import testbed
from measurements.kinds.registry import summarize
from measurements.store.run_folder import read_run

MESHES = {
    "village": (lambda: testbed.load_inventory(Path(__file__).parents[1] / "support/village.yaml"), 1.4),
    "grid": (lambda: testbed.generate_mesh(rows=3, columns=3, flows=6, max_mbps=12, seed=1), 1.4),
    "square": (lambda: testbed.load_inventory("lab4"), 1.0),
}
"""Each mesh, and the least gain over shared channels that it must show."""


def totals(folder, mesh, **options):
    if not folder.exists():
        summary = testbed.compare(mesh, lab=True, run_dir=folder, pings=0, **options).summary
    elif read_run(folder).header.finished:
        summary = summarize(read_run(folder)).summary
    else:
        summary = testbed.compare(resume=folder).summary
    return {total["plan"]: total for total in summary["totals"]}


def shown(total, key):
    return f"{total[key]:.2f} ({total[f'{key}_low']:.2f} to {total[f'{key}_high']:.2f})"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("meshes", nargs="*", default=list(MESHES))
    parser.add_argument("--protocol", default="tcp")
    parser.add_argument("--repeats", type=int, default=6)
    asked, missed = parser.parse_args(), []
    print(f"Emulated, {asked.protocol.upper()}, in Mbit/s with 95% intervals")
    for name in asked.meshes:
        make, least = MESHES[name]
        stem = asked.folder / f"{name}-{asked.protocol}"
        options = {"protocol": asked.protocol, "repeats": asked.repeats}
        by_babeld = totals(Path(f"{stem}-channels"), make(), channels_only=True, against="babel", **options)
        whole = totals(Path(f"{stem}-whole"), make(), protocol=asked.protocol, repeats=3)["best"]
        shared, planned = by_babeld["babel"], by_babeld["channels-only"]
        print(
            f"{name}: shared channels {shown(shared, 'goodput_mbps')}; "
            f"the plan's channels {shown(planned, 'goodput_mbps')}, "
            f"estimated {planned['predicted_mbps']:.2f}, a gain of {shown(planned, 'gain_over_babel')}; "
            f"the whole plan {shown(whole, 'goodput_mbps')}; load average {os.getloadavg()[1]:.1f}",
            flush=True,
        )
        missed += [name] if planned["gain_over_babel"] < least else []
    raise SystemExit(f"The gain is too low on: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
