"""The tables of iperf3 logs and of captures."""

from pathlib import Path

import pandas as pd
import pytest

import testbed

pytestmark = pytest.mark.usefixtures("inputs")


def test_iperf3_logs_give_the_released_columns(as_released):
    as_released(
        "import_iperf3", testbed.import_iperf3("udp.json", Path("tcp.log"), "refused.log"), vary=["cause"]
    )


def test_the_command_gives_the_released_fields_of_a_log(printed, as_released):
    as_released("import iperf3", printed("import iperf3 udp.json tcp.log refused.log"), vary=["cause"])


def test_a_capture_gives_the_released_columns(as_released):
    senders = as_released("import_pcap", testbed.import_pcap("air.pcap"))
    assert senders.attrs["duration_s"] == pytest.approx(3.000268, abs=1e-6)


@pytest.mark.slow
def test_the_command_gives_the_released_fields_of_a_capture(printed, as_released):
    as_released("import pcap", printed("import pcap air.pcap -o senders.csv"))
    as_released("senders.csv", pd.read_csv("senders.csv"))
