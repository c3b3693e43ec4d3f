"""Long links get their distance, and lose it again."""

import re
from dataclasses import replace

import pytest

import testbed
from playbooks.drivers import coverage
from playbooks.drivers.radio_state import RadioState
from playbooks.node.reading.facts import Facts
from playbooks.node.saved_state import SavedState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import shell_text
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying
from tests.support.probes import recorded


@pytest.mark.parametrize(
    ("length_m", "own", "expected"),
    [(450, 0, None), (451, 0, 2), (2000, 5, None), (2300, 5, 6), (1e6, 0, 255)],
)
def test_a_link_gets_the_class_that_covers_it_and_never_less_than_the_owners(length_m, own, expected):
    assert coverage.class_for(length_m, RadioState(own_coverage_class=own)) == expected


def test_the_owners_class_is_saved_and_comes_back():
    sections = recorded("idle")
    sections["iw phy"] = sections["iw phy"].replace("Coverage class: 0", "Coverage class: 2")
    radio = Facts("n2", sections).radios[0]
    found = SavedState.parse(SavedState("", radios_before={"a": radio.state}).text()).radios_before["a"]
    (step,) = radio.driver.steps(radio, replace(found, coverage_class=7, own_coverage_class=0), found)
    assert "set distance 900 " in shell_text(step.command)
    assert "set distance 3150 " in shell_text(step.undo)


@pytest.mark.parametrize(
    ("answer", "found"), [("", 0), ("@@ refused /var/run/mesh-testbed/no-distance.ab\n", 7)]
)
def test_a_lost_class_is_drift_and_a_refused_one_is_not(answer, found):
    state = coverage.with_class(RadioState(), RadioState(coverage_class=7), 0, "a:b", ProbeOutput(answer))
    assert state.coverage_class == found


def test_a_deploy_takes_the_lengths_from_the_positions():
    inventory, plan = mesh_of("hwsim")
    places = zip(inventory.nodes.items(), [(0, 0), (600, 800), (600, 900)], strict=True)
    nodes = {name: node.model_copy(update={"position": place}) for (name, node), place in places}
    with (
        replaying(answers_of("hwsim", "idle")),
        testbed.deploy(inventory.replace(nodes=nodes), plan, dry_run=True) as deployment,
    ):
        found = [
            set(re.findall(r"set distance (\d+)", " ".join(steps))) for steps in deployment.steps.values()
        ]
    assert found[1:] == [{"1350"}, set()]
