"""The program that an experiment's worker processes run."""

from typing import TYPE_CHECKING, Any

from planner import pipeline  # noqa: F401  (loaded now, so that no trial's planning time includes that)
from testbed.api.plan import plan
from testbed.experiments.offline import OfflineSteps
from testbed.experiments.worker import serve

if TYPE_CHECKING:
    import pandas as pd


def _simulate(*arguments: Any, **keywords: Any) -> "pd.DataFrame":
    from testbed.api.simulate import simulate  # planning alone needs no pandas

    return simulate(*arguments, **keywords)


STEPS = OfflineSteps(plan, _simulate)

if __name__ == "__main__":
    serve(STEPS)
