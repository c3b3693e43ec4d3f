import pytest

import testbed
from measurements.kinds.compare.settings import NEW_RUN
from measurements.store.samples import Fault, Sample
from tests.support.runs import complete, interference_run, new_comparison, profile_run, survey_run


@pytest.fixture(scope="session")
def odd_names():
    return {
        "lab4": "</title><script>document.title='run'</script>",
        "n1": "<img src=x onerror=alert(1)>",
        "n2": "=1+2",
        "n3": r"$\alpha_%&|#{",
        "n4": "屋根 " + "long" * 12,
        "best": "_mine",
    }


@pytest.fixture(scope="session")
def runs(tmp_path_factory, odd_names):
    """A folder with a run of each kind."""
    folder = tmp_path_factory.mktemp("runs")
    run = new_comparison(folder / "compare", names=odd_names, **NEW_RUN)
    run.add(Sample().rejected(Fault.EMULATOR_OVERRUN, "the medium <b>lagged</b>"))
    complete(run)
    interference_run(folder / "internal", "pair-internal", 55)
    interference_run(folder / "external", "pair-external", 95)
    pair = testbed.Inventory(nodes={"a": {}, "b": {}})
    survey_run(folder / "survey", pair, {("a", "b"): 1, ("b", "a"): 0.8}, {})
    profile_run(folder / "profile", {"n1": {"n2": 1.5}})
    return folder
