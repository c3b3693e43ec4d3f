"""Logs with several tests, and logs whose figures contradict each other."""

import json
from pathlib import Path

import pytest

from measurements.parsers.iperf3.read import read_log

INPUTS = Path(__file__).parents[2] / "data/inputs"
NO_ROUTE = "unable to connect to server: No route to host"
ERROR_LINE = f"iperf3: error - {NO_ROUTE}\n"
NOT_STARTED = {"start": {"connected": [], "version": "iperf 3.9"}, "intervals": [], "end": {}}
ERROR_JSON = json.dumps(NOT_STARTED | {"error": f"error - {NO_ROUTE}"}) + "\n"
ERROR_EVENTS = (
    json.dumps({"event": "error", "data": f"error - {NO_ROUTE}"}) + '\n{"event": "end", "data": {}}\n'
)
EVENTS = "".join((INPUTS / "test-counted-twice.log").read_text().splitlines(True)[:3])
ROW = "[  5]   0.00-1.00   sec   488 KBytes  4.00 Mbits/sec    {}\n"
SERVED = "Accepted connection from 192.0.2.1, port 40000\n" + ROW.format("receiver")
SERVED_CLIENT = ["Connecting to host mast.example\n", *map(ROW.format, ("", "sender", "receiver"))]
LISTENING = "Server listening on 5201\n"


def outcomes(log):
    return [result.cause or round(result.goodput_mbps, 2) for result in read_log(log)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("good-test-then-error", [4, NO_ROUTE, 5]),
        ("json-then-text", [2, 4, 6]),
        ("summary-rows", [4, 1, 7]),
        ("test-counted-twice", [4]),
    ],
)
def test_each_test_of_a_file_counts_once(name, expected):
    assert outcomes((INPUTS / f"{name}.log").read_text()) == expected


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        (ERROR_LINE * 2, [NO_ROUTE] * 2),
        (ERROR_JSON * 2, [NO_ROUTE] * 2),
        (ERROR_EVENTS * 2, [NO_ROUTE] * 2),
        (ERROR_JSON + ERROR_LINE, [NO_ROUTE]),
        (ERROR_LINE + ERROR_JSON, [NO_ROUTE]),
        (ERROR_EVENTS + ERROR_JSON, [NO_ROUTE]),
        (json.dumps(NOT_STARTED) + "\n" + ERROR_LINE, [NO_ROUTE]),
        (EVENTS + ERROR_EVENTS + EVENTS.replace("mast", "shed"), [4, NO_ROUTE, 4]),
        (EVENTS + ERROR_LINE, [4, NO_ROUTE]),
        (ROW.format("receiver") + ERROR_LINE + ROW.format("receiver"), [4, NO_ROUTE, 4]),
        (ROW.format("receiver") + ROW.replace("5]", "4]").format("receiver"), [4, 4]),
        ((LISTENING + SERVED) * 2 + LISTENING + "iperf3: interrupt - the server has terminated", [4, 4]),
        (SERVED + LISTENING + "iperf3: error - unable to receive cookie", [4, "unable to receive cookie"]),
        ("12:00:01 roof:  " + ROW.format("\x1b[01;31m\x1b[Kreceiver\x1b[m\x1b[K"), [4]),
        (SERVED + "iperf3: error - out of memory", [4, "out of memory"]),
        (SERVED + "iperf3: the client has terminated", ["the client has terminated"]),
        ("".join(f"{title}:  {line}" for line in SERVED_CLIENT for title in "ab"), [4, 4]),
        (ROW.replace("4.00 M", "0.00 G").format("receiver"), [4]),
    ],
    ids=lambda _: "",
)
def test_failures_and_tests_do_not_hide_each_other(log, expected):
    assert outcomes(log) == expected


@pytest.mark.parametrize(
    "log",
    [
        (INPUTS / "iperf2.log").read_text(),
        "[  1] 0.0000-1.0102 sec   768 KBytes  6.23 Mbits/sec\n",
        "Server listening on UDP port 5001\n",
        "20240101120000,192.0.2.1,34654,192.0.2.2,5001,1,0.0-1.0,786492,6270784\n",
    ],
    ids=["client", "one row", "server", "csv"],
)
def test_iperf_2_is_named(log):
    cause, mbps = outcomes(log + ROW.format("receiver"))
    assert "iperf 2" in cause and mbps == 4


def test_a_row_with_unknown_loss_is_udp():
    (result,) = read_log((INPUTS / "unknown-loss-row.log").read_text())
    assert (result.protocol, result.goodput_mbps, result.jitter_ms) == ("udp", 4, 1.25)
    assert result.loss_percent == pytest.approx(100 / 3)


@pytest.mark.parametrize(
    ("received", "mbps", "loss_percent"),
    [
        ({}, 3, 25),
        ({"packets": 750}, 3, 25),
        ({"lost_packets": 250, "lost_percent": 3}, 3, 25),
        ({"bits_per_second": 4e6}, 3, 25),
        ({"bytes": 995_000, "bits_per_second": 3.98e6}, 3.98, 0.5),
        ({"bytes": 995_000, "bits_per_second": 3.98e6, "packets": 995}, 3.98, 0),
    ],
    ids=["mixed versions", "the end is lost", "percent", "rate", "a little loss", "still in flight"],
)
def test_a_figure_that_contradicts_its_counts_is_not_repeated(received, mbps, loss_percent):
    document = json.loads((INPUTS / "loss-mixed-versions.json").read_text())
    document["end"]["sum_received"] |= received
    (result,) = read_log(json.dumps(document))
    assert (result.goodput_mbps, result.loss_percent) == pytest.approx((mbps, loss_percent))


def test_a_text_log_that_claims_no_loss_is_held_to_its_bytes():
    log = (INPUTS / "unknown-loss-row.log").read_text().replace("Unknown/750", "0/750 (0%)")
    assert read_log(log)[0].loss_percent == pytest.approx(100 / 3)
