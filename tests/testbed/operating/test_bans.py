"""For how long a plan is barred after it was reverted."""

import pytest

from testbed.operating.state import LoopState


@pytest.mark.parametrize(
    ("is_urgent", "same_plan", "any_other"),
    [
        (False, [12, 24, 48, 96, 192, 384, 768, 768], [2, 4, 8, 16, 32, 64, 128, 128]),
        (True, [1, 2, 4], [2, 4, 8]),
    ],
)
def test_each_revert_doubles_the_rounds_up_to_a_limit(is_urgent, same_plan, any_other):
    state = LoopState(mesh="roofs")
    for same, other in zip(same_plan, any_other, strict=True):
        state = state.after_revert("plan", is_urgent=is_urgent)
        next_round = state.round + 1
        assert state.barred_until_round("plan", is_urgent=is_urgent) == next_round + same
        assert state.barred_until_round("another") == next_round + other
        assert state.barred_until_round("another", is_urgent=True) is None
