"""Every command, on a chain of five with a wire to its first node only."""

import json
from types import SimpleNamespace

import pytest

import testbed
from measurements.sampling.link_test import one_hop_plan
from measurements.sampling.radio_bytes import RadioBytes
from playbooks.node.connected import ConnectedNode
from playbooks.open_mesh import open_mesh
from playbooks.options import DeployOptions
from playbooks.shell.steps import Script, Step
from tests.playbooks.via.faults import set_radios
from tests.playbooks.via.meshes import CHAIN, CHAIN_NEW, CHAIN_OLD
from tests.support.nodes import deployed, eventually, sh, snapshot
from tests.support.sshd import NEEDS_SSH

pytestmark = pytest.mark.slow

FILES = "ls /var/run/mesh-testbed | grep -v undo.log\n"


@pytest.fixture(scope="module")
def lab():
    with testbed.emulate(CHAIN) as live:
        idle = snapshot(live)
        deployed(live, CHAIN_NEW, verify=False)
        new = snapshot(live, FILES)
        deployed(live, CHAIN_OLD, verify=False)
        yield SimpleNamespace(live=live, idle=idle, new=new, old=by_wire(live), is_on_old_plan=True)


@pytest.fixture
def chain(lab):
    """The lab on the old plan, with one wire. A test that passes `is_as_before` saves the next a deploy."""
    if not lab.is_on_old_plan:
        testbed.wire_lab(lab.live)
        deployed(lab.live, CHAIN_OLD, verify=False)
        testbed.wire_lab(lab.live, ["a"])
    lab.is_on_old_plan = False
    return lab.live


def is_as_before(lab):
    lab.is_on_old_plan = by_wire(lab.live) == lab.old
    return lab.is_on_old_plan


def said(live, script, **options):
    return {r.node: r.stdout.strip() or r.stderr for r in testbed.run(live, script, via="a", **options)}


def by_wire(live):
    testbed.wire_lab(live)
    shown = snapshot(live, FILES)
    testbed.wire_lab(live, ["a"])
    return shown


def test_the_far_end_is_measured_over_relays_that_the_measurement_has_no_use_for(chain, lab):
    with open_mesh(chain, DeployOptions(via="a")) as mesh:
        plan = one_hop_plan(chain, {"d": {"wlan1": 52}, "e": {"wlan0": 52}}, [("d", "e", 52)])
        mesh.apply(plan, links=[("d", "e")])
        # Output comes back over the measured radios, and must not be taken for traffic that has strayed.
        first = mesh.read_counters()
        assert len(mesh.run("e", "head -c 300000 /dev/zero").stdout) == 300_000
        counted = RadioBytes.between(mesh, first, second := mesh.read_counters())
        assert counted.sent_beside_logins["e", "wlan0"] < 20_000 < 300_000 < counted.sent["e", "wlan0"]
        mesh.run("e", f"ping -c 5 -i 0.2 -s 30000 {mesh.address('d')}")
        counted = RadioBytes.between(mesh, second, mesh.read_counters())
        assert counted.sent_beside_logins["e", "wlan0"] > 100_000
    assert is_as_before(lab)


def test_a_new_link_that_carries_nothing_brings_all_back_to_the_old_plan(chain, lab):
    set_radios(chain, "down", "e", "wlan1")
    try:
        with pytest.raises(
            testbed.TestbedError, match=r"(?m)^e: it (was not reached from d on channel 48|lies behind)"
        ):
            deployed(chain, CHAIN_NEW, via="a", revert_after_s=8)
    finally:
        set_radios(chain, "up", "e", "wlan1")
    assert is_as_before(lab)


def test_a_step_that_fails_far_out_is_named_also_over_the_ssh_program(chain, lab, tmp_path, monkeypatch):
    def with_fault(node, wanted, steps_to=ConnectedNode.steps_to):
        fault = [Step(Script("echo no memory; false"), label="last")] * (
            node.name == "c" and not node.changed
        )
        return steps_to(node, wanted) + fault

    (tmp_path / "config").write_text(
        f"Host b d\n{NEEDS_SSH}\nKexAlgorithms -sntrup*\nHost *\nInclude {chain.ssh_config}"
    )
    monkeypatch.setattr(ConnectedNode, "steps_to", with_fault)
    with pytest.raises(testbed.TestbedError, match=r"^c: `last` failed: no memory$"):
        deployed(chain.replace(ssh_config=tmp_path / "config"), CHAIN_NEW, via="a")
    assert is_as_before(lab)


def test_commands_that_only_read_check_each_host_key_pass_no_agent_and_change_nothing(chain, lab, tmp_path):
    folder = chain.ssh_config.parent
    wrong = (folder / "authorized_keys").read_text()
    (tmp_path / "wrong").write_text(f"node2.lab.invalid {wrong}")
    config = (
        f"ForwardAgent yes\nHost c\nUserKnownHostsFile {tmp_path}/wrong\nHost *\nInclude {chain.ssh_config}"
    )
    (tmp_path / "config").write_text(config)
    seen = said(chain.replace(ssh_config=tmp_path / "config"), 'echo "agent:$SSH_AUTH_SOCK"')
    assert (seen["a"], seen["b"]) == ("agent:", "agent:")
    assert "the host key of node2.lab.invalid has changed" in seen["c"]
    assert seen["d"] == "it lies behind nodes that were not reached (c, e)"

    with pytest.raises(testbed.InputError, match="there is no node 'z'"):
        testbed.check(chain, via="z")
    assert [node.problems for node in testbed.check(chain, via="a")] == [[]] * 5
    with pytest.raises(testbed.TestbedError, match="c: wlan0 is emulated and has no monitor mode"):
        testbed.capture(chain, "c", chain.ssh_config.with_name("air.pcap"), via="a")
    assert is_as_before(lab)


def test_a_chain_moves_to_other_channels_and_ends_as_if_by_wire(chain, lab, cli, tmp_path):
    testbed.save_inventory(chain, tmp_path / "live.yaml")
    CHAIN_NEW.save(tmp_path / "new.json")
    assert [r.node for r in testbed.run(chain, "true") if r.status == 0] == ["a"]
    assert json.loads(cli("deploy", "live.yaml", "--plan", "new.json", "--via", "a", "--json").stdout)[
        "verified"
    ]
    status = testbed.status(chain, via="a")
    assert {node.node: node.channels for node in status.nodes} == CHAIN_NEW.radios
    assert {node.state for node in status.nodes} == {"deployed"}
    assert not any(deployed(chain, CHAIN_NEW, via="a").values())
    assert cli("ssh", "live.yaml", "e", "--via", "a", "--", "hostname; exit 3", status=3).stdout == "e\n"

    assert by_wire(chain) == lab.new


def test_nodes_are_reached_without_routes_or_without_ipv6(chain):
    testbed.wire_lab(chain)
    testbed.run(chain, "ip route flush table 700; ip route flush table 701", nodes=["a", "b"])
    switch = "for each in /proc/sys/net/ipv6/conf/wlan*; do echo {} >$each/disable_ipv6; done"
    sh(chain, "d", switch.format(1))
    try:
        testbed.wire_lab(chain, ["a"])
        seen = {node: text.split()[2] for node, text in said(chain, "echo $SSH_CONNECTION").items()}
        assert [node for node, address in seen.items() if address.startswith("fe80::")] == ["b", "c"]
        assert [node for node, address in seen.items() if address.startswith("10.77.64.")] == ["d", "e"]
        assert all(deployed(chain, CHAIN_NEW, via="a").values())
    finally:
        testbed.wire_lab(chain)
        sh(chain, "d", switch.format(0))


def test_a_restore_that_may_cut_nodes_off_restores_them_all(chain, lab):
    assert all(testbed.restore(chain, via="a", allow_management_radio=True).values())
    assert "a runs no plan, so no link leads here" in said(chain, "hostname")["b"]
    testbed.wire_lab(chain)
    eventually(lambda: snapshot(chain) == lab.idle)
    eventually(lambda: not any(r.stdout for r in testbed.run(chain, FILES)))
