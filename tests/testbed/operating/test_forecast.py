import pytest

import testbed
from testbed.operating.forecast import Forecast
from testbed.operating.traffic import FlowTraffic


def traffic(*flows):
    return [FlowTraffic(source=a, target=b, demand_mbps=mbps, delivered_mbps=0) for a, b, mbps in flows]


@pytest.fixture(scope="module")
def detour():
    """The square on one channel, with a flow between neighbours that is planned the long way round."""
    path = {"nodes": ["n1", "n4", "n3", "n2"], "channels": [1, 1, 1], "mbps": 1}
    radios = {name: {"wlan0": 1} for name in ("n1", "n2", "n3", "n4")}
    plan = testbed.Plan(goodput_mbps=1, radios=radios, flows=[{"from": "n1", "to": "n2", "paths": [path]}])
    return testbed.load_inventory("lab4"), plan


def test_a_planned_flow_keeps_to_its_path_and_any_other_takes_the_shortest(detour):
    forecast = Forecast(*detour)
    assert forecast.rates_mbps(traffic(("n1", "n2", 9))) == {("n1", "n2"): pytest.approx(5.94 / 3)}
    assert forecast.rates_mbps(traffic(("n2", "n1", 9))) == {("n2", "n1"): pytest.approx(5.94)}
    assert forecast.airtime(traffic(("n1", "n2", 1))) == {("n1", "n2"): pytest.approx(3 / 5.94)}


def test_under_enforce_a_flow_gets_its_promise_or_its_part_of_the_unplanned_queue(detour):
    flows = traffic(("n1", "n2", 9), ("n2", "n1", 3), ("n2", "n3", 1))
    rates_mbps = Forecast(*detour, enforce=True).rates_mbps(flows)
    assert [*rates_mbps.values()] == pytest.approx([1, 0.75 * 0.02 * 5.94, 0.25 * 0.02 * 5.94])


def test_internet_traffic_takes_the_nodes_gateway_and_may_fill_its_uplink():
    street = testbed.load_inventory("neighbourhood")
    school = street.nodes["school"].model_dump(exclude_unset=True) | {"gateway": {"uplink_mbps": 1}}
    street = street.replace(nodes=street.nodes | {"school": school})
    forecast = Forecast(street, testbed.plan(street, algorithm="identical"))
    assert forecast.path(("farm", "internet")).nodes == ("farm", "school")
    download = traffic(("internet", "farm", 1))
    assert forecast.airtime(download) == {("internet", "farm"): pytest.approx(1)}
    assert forecast.rates_mbps(traffic(("internet", "farm", 3))) == {("internet", "farm"): pytest.approx(1)}


def test_the_forecast_follows_signals():
    """At -78 dBm a link at 24 Mbit/s works, but repeats many frames."""

    def forecast(dbm):
        signals = [{"from": a, "to": b, "dbm": dbm} for a, b in ("ab", "ba")]
        flows = [{"from": "a", "to": "b", "mbps": 30}]
        pair = testbed.Inventory(
            standard="802.11a",
            rate_mbps=24,
            nodes={"a": {}, "b": {}},
            links=[("a", "b")],
            signals=signals,
            flows=flows,
        )
        plan = testbed.plan(pair, algorithm="single")
        return Forecast(pair, plan).rates_mbps(traffic(("a", "b", 30)))["a", "b"], pair.capacity_mbps

    (strong_mbps, capacity_mbps), (weak_mbps, _) = forecast(-50), forecast(-78)
    assert strong_mbps == pytest.approx(capacity_mbps) and 0 < weak_mbps < 0.85 * capacity_mbps
