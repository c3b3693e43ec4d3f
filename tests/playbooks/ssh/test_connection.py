"""Commands behave alike over paramiko, over the ssh program, and over the user's own control master."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import paramiko
import pytest

import testbed
from playbooks.errors import NodeError
from playbooks.ssh.connection import Output, Shell
from tests.support.nodes import snapshot
from tests.support.plans import SQUARE
from tests.support.sshd import NEEDS_SSH, processes_naming, until

pytestmark = pytest.mark.slow

CONTROLLER = """
import sys, time
from pathlib import Path
import testbed
from playbooks.deploy.connector import Connector
from playbooks.options import DeployOptions
from playbooks.ssh.connection import Shell

folder = Path(sys.argv[1])
inventory = testbed.Inventory(ssh_config=folder / "config", nodes={"node": {"ssh": "node"}}, sudo="never")
shell = Shell(Connector(inventory, DeployOptions(), ["node"]).connect("node"))
shell.run(f"trap 'touch {folder}/reverted' EXIT")
try:
    print("ready", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    print(shell.run("echo still there").stdout, end="", flush=True)
    time.sleep(60)
"""


@pytest.fixture(params=["paramiko", "ssh", "master"])
def way(request, site):
    site.server.append("MaxSessions 4")
    if request.param == "master":
        site.master("node")
    site.client += [NEEDS_SSH] * (request.param == "ssh")
    site.start()
    yield request.param
    until(lambda: not processes_naming(f"{site.folder}/testbed-ssh-"))
    assert not list(site.folder.glob("testbed-ssh-*"))


@pytest.fixture
def connection(site, way):
    with site.connector() as connector:
        yield connector.connect("node")


def test_output_and_status_arrive_whole(connection, site):
    for status in (0, 3, 255):
        assert connection.run(f"echo out; echo err >&2; exit {status}") == Output(status, "out\n", "err\n")
    (site.folder / "data").write_bytes(data := b"\n~.\r\n" + os.urandom(3_000_000))
    with connection.start(f"head -c 3000000 /dev/zero >&2; cat {site.folder}/data") as process:
        assert b"".join(iter(lambda: process.read(30), b"")) == data
        assert len(process.wait(30).stderr) == 3_000_000
    assert connection.run(f"echo '{'x' * 100_000}\n~.' | wc -c").stdout.strip() == "100004"


def test_the_end_of_input_for_a_command_that_has_just_ended_keeps_the_connection(site, monkeypatch):
    send = paramiko.Transport._send_user_message

    def late(transport, message):
        if message.asbytes()[:1] == paramiko.common.cMSG_CHANNEL_EOF:
            (site.folder / "end").touch()
            time.sleep(0.5)
        send(transport, message)

    site.start()
    with site.connector() as connector:
        connection = connector.connect("node")
        process = connection.start(f"until [ -e {site.folder}/end ]; do sleep 0.01; done")
        with monkeypatch.context() as patched:
            patched.setattr(paramiko.Transport, "_send_user_message", late)
            process.close_input()
        assert process.wait(30).status == 0
        assert connection.run("echo alive").stdout == "alive\n"


def test_commands_run_side_by_side_on_one_login_up_to_the_servers_limit(connection, site):
    with ExitStack() as running:
        processes = [running.enter_context(connection.start("cat")) for _ in range(4)]
        for number, process in reversed(list(enumerate(processes))):
            process.write(f"{number}\n")
            assert process.readline(30) == str(number)
        with pytest.raises(NodeError, match="refused another session"):
            connection.run("true")
    assert site.log.count("Accepted publickey") == 1


def test_a_late_command_fails_alone_and_sees_its_input_end(connection, site):
    with (
        pytest.raises(NodeError, match="no answer within"),
        connection.start(f"cat; touch {site.folder}/end") as late,
    ):
        late.wait(0.3)
    until((site.folder / "end").exists)
    assert connection.run("echo on").stdout == "on\n"


def test_a_late_shell_hangs_up_so_that_the_node_reverts(connection, site):
    shell = Shell(connection)
    assert shell.run(
        f"trap 'touch {site.folder}/reverted' EXIT; trap exit PIPE; x=1; echo $1"
    ).stdout.startswith("127.")
    assert shell.run("echo $x; false") == Output(1, "1\n", "")
    with pytest.raises(NodeError, match="no answer within"):
        shell.run(f"until [ -e {site.folder}/late ]; do sleep 0.01; done", timeout_s=0.1)
    (site.folder / "late").touch()
    until((site.folder / "reverted").exists)
    with pytest.raises(NodeError, match="the connection was lost"):
        connection.run("true")


def test_a_lost_connection_is_no_exit_status_and_is_not_made_again(connection, site):
    for script in ("kill -9 $PPID; sleep 1", "true"):
        with pytest.raises(NodeError, match="the connection was lost"):
            connection.run(script)
    assert site.log.count("Accepted publickey") == 1


def test_ctrl_c_keeps_the_connection_and_a_killed_controller_hangs_up(site, way):
    options = {
        "env": os.environ | {"TMPDIR": str(site.folder)},
        "stdout": subprocess.PIPE,
        "process_group": 0,
    }
    command = [
        sys.executable,
        "-c",
        "import signal; signal.signal(2, signal.default_int_handler)" + CONTROLLER,
    ]
    with subprocess.Popen([*command, site.folder], text=True, **options) as controller:
        try:
            assert controller.stdout.readline() == "ready\n"
            os.killpg(controller.pid, signal.SIGINT)
            assert controller.stdout.readline() == "still there\n"
            assert not (site.folder / "reverted").exists()
        finally:
            controller.kill()
    until((site.folder / "reverted").exists)
    until(lambda: len(processes_naming(f"-F\0{site.config}")) == (way == "master"))


@pytest.mark.parametrize("setting", ["", NEEDS_SSH], ids=["paramiko", "ssh"])
def test_a_chain_of_hops_given_in_code_checks_each_nodes_usual_key(site, way, setting):
    site.know(f"{site.name},far {site.key('host')}", f"impostor {site.key('id')}")
    site.client += ["Host far impostor", setting, "ProxyCommand false", f"IdentityFile {site.folder}/id"]
    site.client += ["Host far", "HostKeyAlias far", "Host impostor", "HostKeyAlias impostor"]
    site.start()
    with site.connector(far="far", impostor="impostor") as connector:
        first = connector.connect("node")
        for _ in range(2):
            second = connector.connect_through("far", first, "127.0.0.1")
            third = connector.connect_through("far", second, "127.0.0.1")
            assert third.run("echo there").stdout == "there\n"
            second.close()
            with pytest.raises(NodeError, match="far: the connection was lost"):
                third.run("true")
        with pytest.raises(NodeError, match="the host key of impostor has changed"):
            connector.connect_through("impostor", first, "127.0.0.1")


def test_a_deploy_over_the_ssh_program_is_undone_unless_kept(square, tmp_path, caplog):
    (tmp_path / "config").write_text(f"{NEEDS_SSH}\n{square.ssh_config.read_text()}")
    before = snapshot(square)
    with (
        caplog.at_level("DEBUG", "testbed.ssh"),
        testbed.deploy(square.replace(ssh_config=tmp_path / "config"), SQUARE),
    ):
        assert snapshot(square) != before
    assert caplog.text.count("Using the ssh program") == 4
    assert snapshot(square) == before
