"""The first inputs of the fuzzer, for each reader."""

import pytest

from tests.support.fuzzing import READERS, try_one


@pytest.mark.slow
@pytest.mark.parametrize("reader", READERS)
def test_only_our_own_errors_come_out(reader, tmp_path):
    for seed in range(150):
        try_one(reader, seed, tmp_path)
