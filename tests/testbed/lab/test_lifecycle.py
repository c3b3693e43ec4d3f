"""A lab keeps to itself, and leaves nothing behind."""

import json
import math
import os
import pwd
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import paramiko
import pytest
from pyroute2 import IPRoute

import testbed
from testbed.lab.build import compiled
from tests.support.nodes import deployed, eventually, sh, snapshot
from tests.support.plans import SQUARE

pytestmark = pytest.mark.slow

TESTBED = [sys.executable, "-m", "testbed"]


def host_network():
    with IPRoute() as host:
        return [
            sorted(link.get("ifname") for link in host.get_links()),
            sorted(address.get("address") for address in host.get_addr()),
            len(list(host.get_routes())),
            len(list(host.get_rules())),
            Path("/proc/sys/net/ipv4/ip_forward").read_text(),
        ]


def processes_in(user_namespace):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if str((process / "ns/user").readlink()) == user_namespace:
                # A dead process keeps its user namespace until someone reaps it, but not this one.
                (process / "ns/net").readlink()
                found.append(process.name)
    return found


@pytest.fixture
def watch():
    """Hold a user namespace open, or the kernel would give its number to the next test's lab."""
    with ExitStack() as held:

        def hold(user_namespace):
            processes = processes_in(user_namespace)
            assert processes
            oldest = min(processes, key=started_at)  # the others may end at any moment
            held.enter_context(Path("/proc", oldest, "ns/user").open())
            return user_namespace

        yield hold


def started_at(pid):
    try:
        return int(Path("/proc", pid, "stat").read_text().rpartition(")")[2].split()[19])
    except OSError:
        return math.inf


def test_two_labs_side_by_side_touch_neither_each_other_nor_the_host(square):
    host, first = host_network(), snapshot(square)
    with testbed.emulate("lab4") as second:
        deployed(second, SQUARE)
        assert snapshot(square) == first
        assert snapshot(second) != first
        assert host_network() == host


@pytest.mark.parametrize(
    ("ending", "status"), [(None, 0), (signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_nothing_is_left_however_a_command_ends(tmp_path, watch, ending, status):
    (scratch := tmp_path / "tmp").mkdir()
    os.mkfifo(pipe := tmp_path / "pipe")
    script = (
        f"sleep 1000 >/dev/null 2>&1 & echo $(readlink /proc/self/ns/user) >{pipe}; read -r _ <{pipe}; true"
    )
    with subprocess.Popen(
        [*TESTBED, "run", "lab4", "--lab", "--nodes", "n1", "--", script],
        env=os.environ | {"TMPDIR": str(scratch)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        namespace = watch(pipe.read_text().strip())
        if ending is None:
            pipe.write_text("\n")
        elif ending == signal.SIGINT:
            os.killpg(command.pid, ending)  # as a terminal does
        else:
            command.send_signal(ending)
        assert command.wait(60) == status
    eventually(lambda: not processes_in(namespace) and not list(scratch.iterdir()), within_s=30)


def test_a_lab_stays_up_for_stock_clients_until_it_is_taken_down(cli, tmp_path, watch):
    config = json.loads(cli("lab", "up", "lab4", "-o", "live.yaml", "--json").stdout)["ssh_config"]
    try:
        assert subprocess.check_output(["ssh", "-nF", config, "n2", "hostname"], text=True) == "n2\n"
        host = paramiko.SSHConfig.from_path(config).lookup("n3")
        with paramiko.SSHClient() as client:
            client.set_missing_host_key_policy(paramiko.AutoAddPolicy)
            proxy = paramiko.ProxyCommand(host["proxycommand"])
            client.connect(
                host["hostname"], username=host["user"], key_filename=host["identityfile"], sock=proxy
            )
            assert client.exec_command("hostname")[1].read() == b"n3\n"
        assert "still up" in cli("lab", "up", "lab4", "-o", "live.yaml", status=2).stderr
        namespace = watch(sh(tmp_path / "live.yaml", "n1", "readlink /proc/self/ns/user").strip())
    finally:
        cli("lab", "down", "live.yaml")
    assert not processes_in(namespace)
    assert "down already" in cli("lab", "down", "live.yaml").stdout


def test_a_missing_program_is_named_with_its_package(monkeypatch):
    which = shutil.which
    monkeypatch.setattr(
        shutil, "which", lambda name, path: None if name == "sshd" else which(name, path=path)
    )
    with pytest.raises(testbed.TestbedError, match="sudo apt-get install openssh-server"):
        testbed.check("lab4", lab=True)


def test_where_user_namespaces_are_forbidden_the_message_says_what_to_do():
    compiled("live")
    forbid = 'echo 0 >/proc/sys/user/max_user_namespaces && exec "$@"'
    inside = ["unshare", "--map-root-user", "sh", "-c", forbid, "sh"]  # the limit is this namespace's own
    done = subprocess.run([*inside, *TESTBED, "check", "lab4", "--lab"], capture_output=True, text=True)
    assert done.returncode == 1
    assert "sysctl user.max_user_namespaces" in done.stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="every other test already runs as an ordinary user")
def test_an_ordinary_user_deploys_to_a_lab():
    nobody = pwd.getpwnam("nobody")
    with tempfile.TemporaryDirectory() as home:
        shutil.copy(compiled("live"), _made(Path(home, "mesh-testbed")))
        os.chown(home, nobody.pw_uid, nobody.pw_gid)
        user = ["setpriv", f"--reuid={nobody.pw_uid}", f"--regid={nobody.pw_gid}", "--clear-groups"]
        deploy = shlex.join([*user, *TESTBED, "deploy", "lab4", "--lab", "--json"])
        done = subprocess.run(
            ["unshare", "--mount", "sh", "-ec", f"{_opening_python(Path(home))}\nexec {deploy}"],
            env={"PATH": "/usr/bin:/bin", "HOME": home, "XDG_CACHE_HOME": home},
            cwd=home,
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["verified"]


def _made(folder):
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _opening_python(scratch):
    """Return commands that show Python and the project to everyone, in a mount namespace of the test's own.

    They may lie under root's home, which an ordinary user cannot enter.
    """
    needed = {Path(p).resolve() for p in (sys.base_prefix, sys.prefix, Path(testbed.__file__).parents[1])}
    closed = {folder for path in needed for folder in path.parents if not folder.stat().st_mode & 0o001}
    hidden = sorted(path for path in needed if not closed.isdisjoint(path.parents))
    stashes = [_made(scratch / f"stash{number}") for number in range(len(hidden))]
    commands = [["mount", "--bind", path, stash] for path, stash in zip(hidden, stashes, strict=True)]
    outermost = [folder for folder in closed if closed.isdisjoint(folder.parents)]
    commands += [["mount", "-t", "tmpfs", "-o", "mode=755", "open", folder] for folder in outermost]
    for path, stash in zip(hidden, stashes, strict=True):
        commands += [["mkdir", "-p", path], ["mount", "--bind", stash, path]]
    return "\n".join(shlex.join(map(str, command)) for command in commands)
