"""An inventory, a plan and recorded facts go in, and steps come out."""

import pytest

from tests.playbooks.tables.cases import MESHES, WRITTEN_OUT, cases, digest, expected, outcome


@pytest.mark.parametrize("title", WRITTEN_OUT)
@pytest.mark.parametrize("mesh", MESHES)
def test_the_steps_are_the_expected_ones(mesh, title):
    assert outcome(mesh, title) == expected(mesh)[title]


@pytest.mark.slow
@pytest.mark.parametrize("mesh", MESHES)
def test_so_are_those_of_every_other_combination_of_flags(mesh):
    others = [title for title in cases() if title not in WRITTEN_OUT]
    assert [title for title in others if digest(outcome(mesh, title)) != expected(mesh)[title]] == []
