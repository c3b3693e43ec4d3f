import pytest

from inventories.model.inventory import Inventory
from playbooks.node.checks.host import host_problems
from playbooks.node.reading.facts import Facts
from playbooks.shell.sections import ProbeOutput
from tests.support.probes import recorded


@pytest.mark.parametrize(
    ("version", "spins"), [("3.12", False), ("3.16", True), ("3.17.1", True), ("3.18", False)]
)
def test_check_warns_of_an_iperf3_that_spins_while_it_paces(version, spins):
    answer = ProbeOutput(f"@@ version iperf3\niperf {version} (cJSON 1.7.15)\n")
    found = host_problems(Inventory(nodes={"n2": {"radios": 1}}), Facts("n2", recorded("idle")), answer)
    warnings = [problem for problem in found if f"iperf3 {version} keeps a processor" in str(problem)]
    assert [problem.blocks for problem in warnings] == [False] * spins
