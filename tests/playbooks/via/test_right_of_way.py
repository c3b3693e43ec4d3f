import pytest

import testbed
from playbooks.via.right_of_way import is_overloaded
from tests.support.nodes import deployed, eventually
from tests.testbed.operating.users import users_of


@pytest.mark.parametrize(
    ("times_ms", "expected"),
    [
        pytest.param([3] * 20, False, id="idle"),
        pytest.param([140] * 18, False, id="just full"),
        pytest.param([4] * 9, False, id="weak"),
        pytest.param([], False, id="dead"),
        pytest.param([90, 310.5], True, id="flooded"),
    ],
)
def test_only_a_hop_that_loses_and_delays_is_overloaded(times_ms, expected):
    said = "".join(f"64 bytes from 10.77.64.2: seq=0 ttl=64 time={ms} ms\n" for ms in times_ms)
    assert is_overloaded(said, 20) == expected


@pytest.mark.airtime
def test_the_loop_gets_through_a_flood_measures_all_of_it_and_leaves_no_hold(tmp_path, caplog):
    chain = testbed.Inventory(standard="802.11b", nodes=dict.fromkeys("abc"), links=[("a", "b"), ("b", "c")])
    with testbed.emulate(chain, slowdown=1) as live, users_of(live, tmp_path) as users:
        deployed(live, testbed.plan(live, algorithm="single", connected=True))
        testbed.wire_lab(live, ["a"])
        users.send({("a", "c"): 8})
        eventually(lambda: users.delivered_mbps(1) > 2)
        loop = testbed.operate(live, via="a", rounds=1, duration_s=2, dry_run=True, run_dir=tmp_path / "loop")
        testbed.wire_lab(live)
        assert "Overload at a would starve the logins" in caplog.text
        assert loop.decisions[0]["demand_mbps"] == pytest.approx(8, rel=0.1)
        assert [result.stdout for result in testbed.run(live, "nft list tables")] == [""] * 3
