"""The plan's file, its NetJSON and its picture."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import testbed
from tests.planner.meshes import dual_band, mesh
from tests.support.plans import SQUARE

SVG = "{http://www.w3.org/2000/svg}"


def test_a_saved_plan_loads_as_it_was(tmp_path):
    plan = testbed.plan("lab4", algorithm="load-aware", backup=True, without=["n4"])
    plan.save(tmp_path / "plan.json")
    assert testbed.load_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[]", "not a plan"),
        ('{"format": 2}', "this version reads format 1"),
        ('{"goodput_mbps": -1, "radios": {}}', "goodput_mbps"),
        ('{"goodput_mbps": 1}', "radios"),
        ('{"goodput_mbps": 1, "radios"', "plan.json"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(testbed.InputError, match=cause):
        testbed.load_plan(tmp_path / "plan.json")


def saved(tmp_path, document):
    (tmp_path / "plan.json").write_text(json.dumps(document))
    return tmp_path / "plan.json"


def test_every_field_of_a_plan_is_saved_under_a_key_that_the_reader_knows(tmp_path, caplog):
    path = {"nodes": ["a", "b"], "channels": [36], "mbps": 1.0}
    document = {
        "format": 1,
        "algorithm": "best",
        "algorithm_sha256": "ab" * 32,
        "parameters": {"rounds": 3},
        "routing": "best",
        "goodput_mbps": 1.0,
        "bound_mbps": 2.0,
        "demand_scale": 0.5,
        "radios": {"a": {"wlan0": 36}, "b": {"wlan0": 36, "wlan1": None}},
        "widths_mhz": {"5GHz": 40},
        "flows": [
            {"from": "a", "to": "b", "paths": [path], "backup": path | {"mbps": 0.0}},
            {"from": "a", "to": "c", "protocol": "tcp", "paths": [], "reason": "c has failed"},
        ],
        "default_paths": {"a": path | {"mbps": 0.0}},
        "failed": ["c"],
        "left_out": ["d"],
        "critical_nodes": [],
        "notes": ["A note."],
        "positions": {"a": [0.0, 1.0]},
        "gap": 0.5,
        "fallbacks": {"100": 149},
        "today": {"radios": {"a": {"wlan0": 40}}, "changed": {"a": ["wlan0"]}, "assumed": ["b"], "gain": 2.0},
        "next_gateways": [{"node": "b", "goodput_mbps": 2.0, "gain": 2.0}],
    }
    plan = testbed.load_plan(saved(tmp_path, document))
    assert plan.document() == document
    assert plan.model_fields_set | {"format"} == set(testbed.Plan.model_fields)
    assert not caplog.messages


def test_plans_of_the_first_release_load_in_silence(caplog):
    folder = Path(__file__).parents[1] / "released/format1"
    files = [*folder.rglob("plan.json"), *folder.rglob("plans/*.json")]
    assert {"gap", "fingerprint"} <= {key for file in files for key in json.loads(file.read_text())}
    for file in files:
        assert testbed.load_plan(file).goodput_mbps == json.loads(file.read_text())["goodput_mbps"]
    assert not caplog.messages


def test_a_misspelt_key_is_named_with_all_that_follows_from_it(tmp_path, caplog):
    document = SQUARE.document()
    document["flows"][2]["path"] = document["flows"][2].pop("paths")
    assert testbed.load_plan(saved(tmp_path, document)).goodput_mbps == pytest.approx(6.94)
    assert [message.partition("plan.json: ")[2] for message in caplog.messages] == [
        "goodput_mbps is 7.94, but the paths add up to 6.94. Their sum is used.",
        "flow 3 has the unknown key 'path', which is ignored. Did you mean 'paths'?",
        "flow 3 has no 'paths' and no 'reason', so it carries nothing.",
    ]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda plan: plan.update(width_mhz={}), "the plan has the unknown key 'width_mhz'"),
        (
            lambda plan: plan["flows"][1]["paths"][0].update(tos=1),
            "a path of flow 2 has the unknown key 'tos'",
        ),
        (
            lambda plan: [flow.update(x=1) for flow in plan["flows"]],
            "'x', which is ignored. It occurs 4 times.",
        ),
        (lambda plan: plan.update(bound_mbps=3), "bound_mbps is 3, but the paths carry more"),
        (lambda plan: plan["flows"][0].update(reason="none"), "flow 1 has paths, and also a 'reason'"),
        (lambda plan: plan.update(failed=["n4"]), "flow 3 goes through 'n4', which the plan lists as failed"),
    ],
)
def test_an_unknown_key_or_a_contradiction_gets_a_warning_and_the_paths_stay(
    tmp_path, caplog, change, warning
):
    change(document := SQUARE.document())
    plan = testbed.load_plan(saved(tmp_path, document))
    assert warning in caplog.messages[0]
    assert ([flow.paths for flow in plan.flows], plan.gap) == ([flow.paths for flow in SQUARE.flows], None)


def test_the_legend_names_bands_and_widths():
    row = dual_band("a-b", ("a", "b", 200), fast={"width_mhz": 80})
    texts = {text.text for text in ElementTree.fromstring(testbed.plan(row).svg(row)).iter(f"{SVG}text")}
    assert {"channel 1 (2.4 GHz)", "channel 36 (5 GHz, 80 MHz)"} <= texts


def test_netjson_holds_each_busy_link_and_imports_again(tmp_path):
    graph = SQUARE.netjson()
    links = {(link["source"], link["target"]): link["properties"] for link in graph["links"]}
    assert links["n1", "n2"] == {"type": "wireless", "channels": [1], "mbps": [6.94]}
    (tmp_path / "graph.json").write_text(json.dumps(graph))
    imported = testbed.import_topology(tmp_path / "graph.json").inventory
    assert {frozenset(link) for link in imported.links} == set(map(frozenset, links))


def test_a_plan_draws_itself_and_names_stay_text():
    odd = "<script>&küche"
    plan = testbed.plan(mesh(f"a-{odd}-c", ("a", "c", 1)))
    picture = ElementTree.fromstring(plan._repr_svg_())
    assert {"a", odd, "c", "channel 1", "channel 11"} <= {text.text for text in picture.iter(f"{SVG}text")}
    places = {(circle.get("cx"), circle.get("cy")) for circle in picture.iter(f"{SVG}circle")}
    assert len(places) == 3
