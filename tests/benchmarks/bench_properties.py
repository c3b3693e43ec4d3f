"""The planner's properties on many random inventories and options. A failure exits with 1.

usage: python -m tests.benchmarks.bench_properties [CASES [FIRST_SEED]]
"""

import sys
from collections import Counter

from planner.algorithms.registry import ALGORITHMS
from tests.planner import properties
from tests.planner.meshes import any_case


def main(cases=100, first_seed=1000):
    counts, others = Counter(), [name for name in ALGORITHMS if name != "best"]
    for seed in range(first_seed, first_seed + cases):
        is_large = seed % 4 == 0
        made, options = any_case(seed, nodes=20 if is_large else 4 + seed % 2, flows=8 if is_large else 3)
        options |= {"work": 10_000}
        adviser = options | {"algorithm": ["best", "load-aware", "partition"][seed % 3]}
        checks = [
            (
                properties.assert_best_never_loses,
                options,
                [n for n in others if n != "exact" or not is_large],
            ),
            (properties.assert_advice_holds, adviser),
            *([(properties.assert_more_work_gives_no_less, options)] if is_large else []),
        ]
        for check, *arguments in checks:
            try:
                counts["promises"] += check(made, *arguments) or 0
                counts[check.__name__] += 1
            except AssertionError as error:
                counts["failures"] += 1
                print(f"seed {seed}, {arguments[0]}: {check.__name__}: {error}", flush=True)
    print(dict(counts))
    return bool(counts["failures"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
