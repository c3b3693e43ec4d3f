"""What a plan offers, and the commands that make and play one. test_goodput.py judges the plans."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import testbed

pytestmark = pytest.mark.usefixtures("inputs")

EVERY_KEY = Path(__file__).with_name("format1") / "plan.json"


def test_a_stored_plan_has_the_released_attributes_and_exports(as_released):
    plan = as_released("plan", testbed.load_plan(EVERY_KEY))
    assert isinstance(plan, testbed.Plan)
    assert testbed.load_plan(plan) == plan
    as_released("link_loads_mbps", plan.link_loads_mbps())
    as_released("netjson", plan.netjson(), vary=["version", "label"])
    assert plan.save("saved.json") is None
    assert json.loads(Path("saved.json").read_text()) == plan.document()


def test_a_plan_by_hand_gets_the_released_defaults(as_released):
    as_released("least plan", testbed.Plan(goodput_mbps=0, radios={"a": {"wlan0": 1}}))
    plan = testbed.load_plan("by-hand.json")
    as_released("document", plan.document())
    assert plan.radio_on("n2", 11) == "wlan1"
    for drawing in (plan.svg(), plan.svg(testbed.load_inventory("lab4")), plan._repr_svg_()):
        assert ElementTree.fromstring(drawing).tag.endswith("svg")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("--work 200 --seed 3 --backup", {"work": 200, "seed": 3, "backup": True}),
        (
            "--algorithm load-aware --routing multipath --initial-loads capacity --saturate 0.4 --without n4",
            {"algorithm": "load-aware", "routing": "multipath", "initial_loads": "capacity"}
            | {"saturate": 0.4, "without": ["n4"]},
        ),
        (
            "--algorithm exact --min-share 0.3 --time-limit 300 --single-path --connected "
            "--from by-hand.json",
            {"algorithm": "exact", "min_share": 0.3, "time_limit_s": 300, "single_path": True}
            | {"connected": True, "previous": "by-hand.json"},
        ),
        ("--algorithm partition --fail-worst 1", {"algorithm": "partition", "fail_worst": 1}),
    ],
    ids=["best", "load-aware", "exact", "partition"],
)
def test_the_command_gives_the_plan_that_python_does(line, options, printed):
    document = printed(f"plan lab4 {line} -o plan.json --svg plan.svg --netjson graph.json")
    plan = testbed.plan("lab4", **options)
    assert json.loads(Path("plan.json").read_text()) == plan.document()
    assert {key: document[key] for key in plan.document()} == plan.document()
    assert json.loads(Path("graph.json").read_text()) == plan.netjson()
    assert ElementTree.parse("plan.svg").getroot().tag.endswith("svg")
    assert plan.algorithm == options.get("algorithm", "best")


@pytest.mark.slow
def test_a_new_plan_has_the_released_fields(as_released):
    plan = testbed.plan("lab4", work=200, backup=True)
    as_released("new plan", plan.document(), shape=True, free=["radios", "notes"])
    without = testbed.plan("lab4", algorithm="load-aware", without="n4")
    assert without.document()["failed"] == ["n4"]
    assert [bool(flow.reason) for flow in without.flows] == [False, False, True, True]


@pytest.mark.slow
def test_a_simulation_has_the_released_columns_and_fields(printed, as_released):
    flows = testbed.simulate("lab4", "by-hand.json", duration_s=0.5, rts=True, seed=1)
    as_released("simulate", flows, vary=["sent_mbps", "delivered_mbps"])
    document = printed("simulate lab4 --plan by-hand.json --duration 0.5 --rts --seed 1")
    as_released("simulate --json", document, vary=["sent_mbps", "delivered_mbps"])
    assert document["delivered_mbps"] == pytest.approx(flows.delivered_mbps.sum(), abs=1e-5)


@pytest.mark.slow
def test_the_reproduction_writes_the_released_files_and_columns(printed, as_released):
    testbed.save_inventory(testbed.generate_mesh("scattered", rows=3, columns=3), "roofnet.yaml")
    as_released("reproduce", printed("reproduce roofnet.yaml -o figures --profiles 1 --seed 0"), shape=True)
    files = {
        file.name: pd.read_csv(file) if file.suffix == ".csv" else None for file in Path("figures").iterdir()
    }
    as_released("reproduce files", dict(sorted(files.items())), shape=True)
