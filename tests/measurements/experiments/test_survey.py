import testbed
from measurements.experiments.registry import findings
from measurements.experiments.survey.analysis import surveyed
from tests.support.runs import survey_run

CHAIN = testbed.Inventory(nodes={name: {} for name in "abcd"})
DELIVERY = {("a", "b"): 1, ("b", "a"): 0.5, ("b", "c"): 1, ("c", "b"): 1, ("c", "d"): 1, ("d", "c"): 0.1}


def test_links_need_both_directions_and_the_rest_only_interferes(tmp_path):
    summary = findings(survey_run(tmp_path, CHAIN, DELIVERY, {("a", "d"): 0.9, ("a", "c"): 0.1})).summary
    found = surveyed(CHAIN, summary)

    assert found.links == (("a", "b"), ("b", "c"))
    assert summary["interferers"] == [("a", "d"), ("c", "d")] and not summary["assumed"]
    assert set(found.hears) == {*found.links, *summary["interferers"]}
    assert (found.capacity_mbps, found.foreign_load) == (6, {6: 0.25})
    capacities = {(link.source, link.target): link.capacity_mbps for link in found.link_quality}
    assert capacities == {("a", "b"): 6, ("b", "a"): 3, ("b", "c"): None, ("c", "b"): None}


def test_cards_that_count_no_airtime_leave_an_assumption_and_the_known_foreign_load(tmp_path):
    inventory = CHAIN.replace(foreign_load={11: 0.4})
    summary = findings(survey_run(tmp_path, inventory, DELIVERY, None)).summary
    assert summary["assumed"] == [("a", "c")]
    assert surveyed(inventory, summary).foreign_load == {11: 0.4}
