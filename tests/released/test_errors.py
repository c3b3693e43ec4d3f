"""Which exception, and which exit status, stands for which failure. The wording is free."""

import re
import socket
from pathlib import Path

import pytest

import testbed

pytestmark = pytest.mark.usefixtures("inputs")

BAD_CALLS = {
    "no such inventory": lambda: testbed.load_inventory("missing.yaml"),
    "not an inventory": lambda: testbed.load_inventory("links.csv"),
    "unknown key": lambda: testbed.Inventory(nodes={"a": {}}, colour="red"),
    "bad replacement": lambda: testbed.load_inventory("lab4").replace(channels=[99]),
    "no such plan": lambda: testbed.load_plan("missing.json"),
    "not a plan": lambda: testbed.load_plan("graph.json"),
    "unknown algorithm": lambda: testbed.plan("lab4", algorithm="magic"),
    "unknown failed node": lambda: testbed.plan("lab4", without=["n9"]),
    "no rows": lambda: testbed.generate_mesh(rows=0),
    "too many flows": lambda: testbed.generate_flows("lab4", flows=13),
    "no topology": lambda: testbed.import_topology("missing.csv"),
    "no such group": lambda: testbed.import_hosts("hosts.ini", group="cellars"),
    "no flows": lambda: testbed.import_flows("missing.csv", into="lab4"),
    "no log": lambda: testbed.import_iperf3("missing.log"),
    "not a capture": lambda: testbed.import_pcap("links.csv"),
    "not a run": lambda: testbed.load("."),
    "no run to report": lambda: testbed.write_report(),
    "no time to simulate": lambda: testbed.simulate("lab4", duration_s=0),
    "no profiles": lambda: testbed.reproduce(profiles=0),
    "plan of another mesh": lambda: testbed.deploy("roofs.yaml", "by-hand.json").__enter__(),
    "unknown node to run on": lambda: testbed.run("lab4", "true", nodes=["n9"]),
    "unknown node to capture on": lambda: testbed.capture("lab4", "n9", "new.pcap"),
    "capture over a file": lambda: testbed.capture("lab4", "n1", "air.pcap"),
    "unknown node to avoid": lambda: testbed.failover_plan("lab4", ["n9"]),
    "no inventory to compare": lambda: testbed.compare(),
    "no repeats": lambda: testbed.interference("pair-external", lab=True, repeats=0),
    "no frames": lambda: testbed.survey("lab4", lab=True, frames=0),
    "no time to watch": lambda: testbed.profile("lab4", lab=True, duration_s=0),
}


@pytest.fixture
def dead(inputs):
    """An inventory whose one node refuses connections."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        Path("ssh_config").touch()
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        Path("dead.yaml").write_text(f"ssh_config: ssh_config\nnodes: {{a: {{ssh: '{address}'}}}}\n")
        yield "dead.yaml"


def test_the_hierarchy_of_exceptions():
    assert issubclass(testbed.InputError, testbed.TestbedError)
    assert issubclass(testbed.TestbedError, Exception)
    assert not issubclass(testbed.TestbedError, testbed.InputError)
    assert str(testbed.InputError("why")) == "why"


@pytest.mark.parametrize("fault", BAD_CALLS)
def test_bad_input_raises_input_error(fault):
    with pytest.raises(testbed.InputError, match=r"\w"):
        BAD_CALLS[fault]()


def test_a_dead_node_raises_testbed_error_or_shows_in_the_result(dead, as_released):
    for call in (
        lambda: testbed.deploy(dead).__enter__(),
        lambda: testbed.restore(dead),
        lambda: testbed.failover_plan(dead),
        lambda: testbed.capture(dead, "a", "new.pcap"),
    ):
        with pytest.raises(testbed.TestbedError) as raised:
            call()
        assert not isinstance(raised.value, testbed.InputError)
    as_released("check", testbed.check(dead), vary=["problems", "remarks"])
    as_released("status", testbed.status(dead), vary=["remark"])
    as_released("run", testbed.run(dead, "true"), vary=["stderr"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("check dead.yaml", 1),
        ("status dead.yaml", 1),
        ("run dead.yaml true", 1),
        ("deploy dead.yaml", 1),
        ("restore dead.yaml", 1),
        ("plan missing.yaml", 2),
        ("import topology links.csv -o links.csv", 2),
        ("capture lab4 n9 -o new.pcap", 2),
    ],
)
@pytest.mark.usefixtures("dead")
def test_a_failure_has_its_exit_status_and_one_json_document(line, status, printed, as_released):
    as_released(line, printed(line, status=status), shape=True)


@pytest.mark.slow
def test_usage_and_errors_keep_their_streams_and_statuses(cli):
    assert re.match(r"mesh-testbed \d+\.\d+", cli("--version").stdout)
    assert "plan" in cli("-h").stdout
    cli("plan", "lab4", "--no-such-option", status=2)
    failed = cli("plan", "missing.yaml", status=2)
    assert (failed.stdout, "missing.yaml" in failed.stderr) == ("", True)
    assert "Traceback" in cli("plan", "missing.yaml", "--debug", status=2).stderr
