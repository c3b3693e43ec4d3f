"""The plan's file, its NetJSON and its picture."""

import json
from xml.etree import ElementTree

import pytest

import testbed
from tests.planner.meshes import mesh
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
    assert {"a", odd, "c", "channel 1", "channel 6"} <= {text.text for text in picture.iter(f"{SVG}text")}
    places = {(circle.get("cx"), circle.get("cy")) for circle in picture.iter(f"{SVG}circle")}
    assert len(places) == 3
