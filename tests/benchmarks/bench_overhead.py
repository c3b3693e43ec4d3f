"""The harness's own time, as a share of the time in which traffic runs.

    python -m tests.benchmarks.bench_overhead [OPTIONS OF compare]

It times the whole command on `lab4` with 10 s samples: imports, the lab, planning, deploying, every
sample's start and end, restoring and the report. It takes about four minutes, and needs an idle machine.
"""

import os
import subprocess
import sys
import tempfile
import time

import testbed
from testbed.lab.build import compiled

SAMPLE_S = 10
MAX_OVERHEAD = 0.077


def main():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    compiled("live")  # once per installation, so not the run's cost
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "compare",
            "lab4",
            "--lab",
            "--duration",
            str(SAMPLE_S),
            "--run-dir",
            folder,
            *sys.argv[1:],
        ]
        started_s = time.monotonic()
        subprocess.run([sys.executable, "-m", "testbed", *command], check=True, stdout=sys.stderr)
        wall_s = time.monotonic() - started_s
        samples = testbed.load(folder)["samples"]
    traffic_s = samples.traffic_s.sum()
    overhead = (wall_s - traffic_s) / traffic_s
    print(f"{len(samples)} samples, of which {(samples.status != 'ok').sum()} rejected")
    print(f"traffic {traffic_s:.0f} s, command {wall_s:.1f} s")
    print(f"overhead {overhead:.1%} (at most {MAX_OVERHEAD:.1%}, and the aim is 5%)")
    return 0 if overhead <= MAX_OVERHEAD else 1


if __name__ == "__main__":
    sys.exit(main())
