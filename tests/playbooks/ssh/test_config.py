"""Resolving a host, with ssh and on a machine without it, held to what `ssh -G` prints."""

import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

import testbed
from playbooks.errors import SshError
from playbooks.ssh import config as resolving
from playbooks.ssh.config import SshConfig

MAIN = """\
Include {folder}/parts/*.conf
Host roof-? !roof-9
    HostName %h.mesh.example
    Port=2200
    ProxyJump admin@gate.example:2222,inner.example
host "quoted" mast
    user  pi
    IdentityFile {folder}/keys/%r-%h
Match host *.mesh.example user root
    IdentitiesOnly yes
    HostKeyAlias roofs
Match originalhost mast exec "test %p = 22"
    HostName mast.example
Host near
    HostName fe80::1%%eth0
Host *
    User nobody
    IdentityFile {folder}/fallback
"""
PART = "Host roof-2\n  Port 2202\n  User second\n"


@pytest.fixture(params=["ssh", "no ssh", "another ssh"])
def config(request, tmp_path, monkeypatch):
    if request.param != "ssh":
        (other := tmp_path / "ssh").write_text('#!/bin/sh\necho "ssh: unknown option -- G" >&2; exit 1\n')
        other.chmod(0o700)
        monkeypatch.setattr(shutil, "which", lambda _: None if request.param == "no ssh" else str(other))
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.conf").write_text(PART)
    (tmp_path / "config").write_text(MAIN.format(folder=tmp_path))
    return tmp_path / "config"


@pytest.mark.parametrize(
    "destination",
    [
        "roof-1",
        "root@roof-1",
        "roof-2",
        "roof-9",
        "roof-1:99",
        "mast",
        "mast:23",
        "quoted",
        "a@b.example:7",
        "near",
    ],
)
def test_a_host_resolves_as_in_openssh(config, destination):
    lines = subprocess.check_output(["ssh", "-TGF", config, f"ssh://{destination}"], text=True).splitlines()
    theirs = dict(line.split(" ", 1) for line in lines)
    ours = SshConfig(config).host(destination)
    assert (ours.hostname, str(ours.port), ours.user) == (theirs["hostname"], theirs["port"], theirs["user"])
    assert ",".join(ours.jumps) == theirs.get("proxyjump", "")
    assert ours.identities_only == (theirs["identitiesonly"] == "yes")
    assert (ours.known_as == "roofs") == ("hostkeyalias" in theirs)
    assert len(ours.identity_files) == sum(line.startswith("identityfile") for line in lines)


@pytest.mark.parametrize("destination", ["-oProxyCommand=x", "a;b", "$(id)@host", "host name", ""])
def test_a_destination_with_shell_syntax_is_refused(config, destination):
    with pytest.raises(testbed.InputError, match="is not"):
        SshConfig(config).host(destination)


def test_an_include_of_itself_is_refused(config):
    config.write_text(f"Include {config}\n")
    with pytest.raises(testbed.InputError, match=r"goes round in a circle|Too many recursive"):
        SshConfig(config).host("mast")


def test_a_match_exec_that_never_ends_fails_that_host(config, monkeypatch):
    monkeypatch.setattr(resolving, "RESOLVE_S", 0.1)
    config.write_text('Match exec "sleep 5"\n')
    with pytest.raises(SshError, match="`Match exec`"):
        SshConfig(config).host("mast")


def test_keys_kept_only_under_another_home_are_still_found(tmp_path, monkeypatch):
    (tmp_path / ".ssh").mkdir()
    (tmp_path / ".ssh/config").write_text("Host mast\n  Port 7\n")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(resolving.pwd, "getpwuid", lambda _: SimpleNamespace(pw_dir=tmp_path / "account"))
    monkeypatch.setenv("LOGNAME", "someone")
    host = SshConfig(None).host("mast")
    assert (host.port, host.known_hosts[0]) == (7, tmp_path / ".ssh/known_hosts")


@pytest.mark.slow
def test_paramiko_loads_without_invoke_and_its_own_match_exec_still_works():
    program = """if True:
        import sys
        from playbooks.ssh.paramiko_import import import_paramiko
        import_paramiko()
        assert "paramiko" in sys.modules and "invoke" not in sys.modules
        config = sys.modules["paramiko"].SSHConfig.from_text('Match exec "true"\\n  Port 7')
        print(config.lookup("roof.example")["port"])"""
    assert subprocess.check_output([sys.executable, "-c", program], stdin=subprocess.DEVNULL) == b"7\n"
