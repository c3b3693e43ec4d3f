"""A few of the sequences that tests/benchmarks/bench_sequences.py plays by the hundred."""

from contextlib import closing

import pytest

import testbed
from tests.sequences.lab_site import LabSite
from tests.sequences.machine import draw_sequence
from tests.sequences.model.site import ModelledSite
from tests.sequences.owner import Owner

pytestmark = pytest.mark.slow


def played(kind_of_site, steps):
    with closing(kind_of_site()) as site, closing(Owner(site)) as owner:
        try:
            owner.play(steps)
        finally:
            print(owner.story())
    return owner


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_a_drawn_sequence_keeps_every_promise_on_the_model(seed):
    assert played(ModelledSite, draw_sequence(seed)).judge.checked["a client reaches the internet"]


def test_a_sequence_keeps_them_in_the_lab_and_the_model_gives_the_same_outcomes():
    """A drawn one that kills no controller, whose count of writes would depend on timing."""
    steps = [
        ("deploy", ["single", ("persist", "enforce")], {}),
        ("wire", ["ae"], {}),
        ("rename", ["d", "b"], {}),
        ("reboot", ["c"], {}),
        ("kill", ["b"], {}),
        ("measure", [], {}),
        ("revive", ["b"], {}),
        ("restore", [], {}),
        ("change", [], {"channels": (1, 11)}),
        ("deploy", ["tabu", ("persist",)], {"via": True, "without": None}),
    ]
    lab, model = (played(site, steps) for site in (LabSite, ModelledSite))
    assert lab.counts == model.counts


def test_a_node_that_boots_into_an_older_plan_holds_no_address_of_a_newer_path():
    with closing(ModelledSite()) as site, closing(Owner(site)) as owner:
        owner.deploy("single", ("persist",))
        owner.change(flows=(("e", "a"), ("c", "b")))
        owner.deploy("single")
        owner.reboot("d")
        assert any(address.startswith("10.77.128.") for address in owner.judge.now["d"].addresses)


def test_the_log_of_an_undo_is_not_run_as_a_script():
    with closing(ModelledSite()) as site, closing(Owner(site)) as owner:
        site.on_consoles(
            {"a": "mkdir /run/mesh-testbed; echo 'echo ran >/run/ran' >/run/mesh-testbed/undo.log"}
        )
        owner.restore()
        assert site.hosts["a"].files.find("/run/ran") is None


@pytest.mark.parametrize(
    "steps",
    [
        pytest.param(
            [("deploy", ["load-aware"]), ("wire", ["a"]), ("kill", ["b"]), ("deploy", ["tabu"])],
            id="nodes behind a dead relay are found by retuning another neighbour",
        ),
        pytest.param(
            [
                ("deploy", ["load-aware", ("persist",)]),
                ("kill", ["b"]),
                ("wire", ["ac"]),
                ("deploy", ["tabu", ("heal", "persist"), True, "e"]),
                ("revive", ["e"]),
                ("measure", ["tabu"]),
            ],
            id="a node that a search has left again keeps no file after a restore",
        ),
        pytest.param(
            [
                ("deploy", ["tabu", ("persist",)]),
                ("wire", ["ae"]),
                ("kill", ["e"]),
                ("deploy", ["single", ("persist",)]),
                ("revive", ["e"]),
                ("kill", ["a"]),
                ("deploy", ["single", (), True, "d"]),
            ],
            id="the only wired node has missed a deploy, and finds the others all the same",
        ),
    ],
)
def test_what_drawn_sequences_have_found(steps):
    assert "refused" not in played(ModelledSite, [(*step, {}) for step in steps]).story()


def test_a_node_that_holds_another_plan_has_drifted_though_its_settings_fit():
    with closing(ModelledSite()) as site, closing(Owner(site)) as owner:
        owner.deploy("single")
        owner.change(gateways="a")
        before = site.hosts["d"].files.find("/run/mesh-testbed/plan.json").text
        owner.deploy("single")
        site.hosts["d"].files.find("/run/mesh-testbed/plan.json").text = before
        status = site.control(lambda: testbed.status(owner.listing.inventory(site.live)))
        assert [(n.node, n.drift) for n in status.nodes if n.state == "drifted"] == [("d", [])]
