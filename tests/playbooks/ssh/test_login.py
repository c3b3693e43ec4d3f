"""Reaching the lab's real sshd through a user's ssh_config."""

import json
import os
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack

import pytest

import testbed
from playbooks.ssh import transport
from tests.support.nodes import deployed, eventually, only
from tests.support.plans import ONE_CHANNEL, SQUARE

pytestmark = pytest.mark.slow

PASSPHRASE = "correct horse"


@pytest.fixture
def home(square, tmp_path, monkeypatch):
    """A folder with copies of the lab's SSH files, which a test may change."""
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.delenv("SSH_ASKPASS", raising=False)
    lab = square.ssh_config.parent
    for name in ("identity", "known_hosts"):
        shutil.copy(lab / name, tmp_path)
    config = square.ssh_config.read_text().replace(f'File "{lab}/', f'File "{tmp_path}/')
    (tmp_path / "config").write_text(config)
    return tmp_path


def log_in(square, home, **options):
    (result,) = testbed.run(only(square, "n1").replace(ssh_config=home / "config"), "hostname", **options)
    return result.stdout.strip() or result.stderr


def test_an_unknown_host_key_is_refused_until_new_keys_are_accepted(square, home):
    (home / "known_hosts").write_text("")
    assert "is unknown (SHA256:" in log_in(square, home)
    assert log_in(square, home, accept_new_keys=True) == "n1"
    subprocess.run(["ssh-keygen", "-Hf", home / "known_hosts"], check=True, capture_output=True)
    assert log_in(square, home) == "n1"


def test_a_changed_host_key_is_refused_even_when_new_keys_are_accepted(square, home):
    other = subprocess.check_output(["ssh-keygen", "-yf", home / "identity"], text=True)
    (home / "known_hosts").write_text(f"node0.lab.invalid {other}")
    refusal = log_in(square, home, accept_new_keys=True)
    assert "has changed" in refusal
    assert f"{home}/known_hosts:1" in refusal


def test_a_passphrase_is_asked_for_once_and_appears_in_no_output(square, home, cli):
    subprocess.run(["ssh-keygen", "-q", "-p", "-N", PASSPHRASE, "-f", home / "identity"], check=True)
    assert "needs a passphrase" in log_in(square, home)

    (home / "ask").write_text(f"#!/bin/sh\necho >>{home}/asked; echo {PASSPHRASE}\n")
    (home / "ask").chmod(0o700)
    testbed.save_inventory(square.replace(ssh_config=home / "config"), home / "live.yaml")
    asking = os.environ | {"SSH_ASKPASS": str(home / "ask"), "SSH_ASKPASS_REQUIRE": "force"}
    done = cli("--debug", "check", "live.yaml", env=asking)
    assert (home / "asked").read_text() == "\n"
    assert PASSPHRASE not in done.stdout + done.stderr


def test_a_key_in_the_agent_logs_in(square, home, monkeypatch):
    with subprocess.Popen(["ssh-agent", "-D", "-a", home / "agent"], stdout=subprocess.DEVNULL) as agent:
        try:
            eventually((home / "agent").exists)
            monkeypatch.setenv("SSH_AUTH_SOCK", str(home / "agent"))
            subprocess.run(["ssh-add", "-q", home / "identity"], check=True)
            (home / "identity").unlink()
            assert "accepted none of 0 keys" in log_in(square, home)
            (home / "config").write_text("IdentitiesOnly no\n" + (home / "config").read_text())
            assert log_in(square, home) == "n1"
        finally:
            agent.kill()


def test_a_chain_of_jump_hosts_is_followed_through_an_include(square, home):
    deployed(square, SQUARE)
    (home / "outer").write_text(
        "Host far\n  HostName 10.77.0.3\n  ProxyJump n1,middle\nHost middle\n  HostName 10.77.0.2\n"
        "Host lost\n  HostName 10.77.0.3\n  ProxyJump n1,middle:2\n"
        f"Host *\n  HostKeyAlias any.lab.invalid\n  User lab\n  IdentityFile {home}/identity\n"
        f"  UserKnownHostsFile {home}/known_hosts\n  Include {home}/conf*\n"
    )
    inventory = testbed.Inventory(ssh_config=home / "outer", nodes={n: {"ssh": n} for n in ("far", "lost")})
    far, lost = testbed.run(inventory, "hostname; echo ${SSH_CLIENT%% *}")
    assert far.stdout.split() == ["n3", "10.77.0.2"]
    assert lost.stderr.startswith("jump host middle:2: cannot connect to 10.77.0.2:2")


def test_the_radio_that_carries_a_link_local_login_is_not_retuned(square, home):
    deployed(square, SQUARE)
    jump = "Host n2\n  HostName fe80::77:ff:fe00:2%%wlan0\n  HostKeyAlias node1.lab.invalid\n  ProxyJump n1\n"
    (home / "config").write_text(jump + (home / "config").read_text())
    with pytest.raises(testbed.TestbedError, match=r"^n2: wlan0 carries this SSH connection[^\n]*$"):
        deployed(square.replace(ssh_config=home / "config"), ONE_CHANNEL)


def test_eight_silent_nodes_fail_side_by_side(tmp_path, monkeypatch):
    monkeypatch.setattr(transport, "CONNECT_S", 1)
    # No node starts to wait until all eight do, so waiting for one after another would break the barrier.
    together, attempt = threading.Barrier(8, timeout=60), transport.TransportFactory._attempt
    monkeypatch.setattr(
        transport.TransportFactory, "_attempt", lambda *given: (together.wait(), attempt(*given))[1]
    )
    (tmp_path / "config").touch()
    with ExitStack() as held:
        ports = [
            held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(8)
        ]
        nodes = {f"n{port}": {"ssh": f"127.0.0.1:{port}"} for port in ports}
        checks = testbed.check(testbed.Inventory(ssh_config=tmp_path / "config", nodes=nodes))
    assert [check.problems for check in checks] == [
        [f"no answer from 127.0.0.1:{port} within 1 s"] for port in ports
    ]


def test_check_exits_with_1_and_names_a_node_that_cannot_be_reached(square, home, cli):
    (home / "config").write_text("Host n3\n  ProxyCommand false\n" + (home / "config").read_text())
    testbed.save_inventory(square.replace(ssh_config=home / "config"), home / "live.yaml")
    report = json.loads(cli("check", "live.yaml", "--json", status=1).stdout)
    assert [node["node"] for node in report["nodes"] if not node["ready"]] == ["n3"]
