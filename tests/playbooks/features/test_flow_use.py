import pytest

import testbed
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying


def test_a_flows_use_is_its_payload_in_the_meshs_time():
    def reading(when, at_s, packets, dropped):
        counts = f" Sent {packets * 1512} bytes {packets} pkt (dropped 0,"
        leaf = f"class htb 7700:6 parent 7700:4 leaf\n Sent 0 bytes 0 pkt (dropped {dropped},"
        return f"@@ {when}\n{at_s}\n@@ {when} wlan1\nclass htb 7700:4 root rate\n{counts}\n{leaf}\n"

    with replaying(answers_of("lab", "deployed")) as nodes:
        nodes.replies["@@ first"] = reading("first", 100, 500, 3) + reading("last", 101, 525, 10)
        (use,) = [flow for flow in testbed.status(mesh_of("lab")[0]).flows if flow.source == "b"]
    # 25 datagrams in one second of the wall clock, which is half a second of the recorded lab.
    assert (use.promised_mbps, use.used_mbps, use.dropped_packets) == (0.75, pytest.approx(0.588), 7)
