"""The reader of ssh_config, held to what OpenSSH itself makes of the same files."""

import subprocess

import pytest

import testbed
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
Host *
    User nobody
    IdentityFile {folder}/fallback
"""
PART = "Host roof-2\n  Port 2202\n  User second\n"


@pytest.fixture
def config(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.conf").write_text(PART)
    (tmp_path / "config").write_text(MAIN.format(folder=tmp_path))
    return tmp_path / "config"


@pytest.mark.parametrize(
    "destination",
    ["roof-1", "root@roof-1", "roof-2", "roof-9", "roof-1:99", "mast", "mast:23", "quoted", "a@b.example:7"],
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
    with pytest.raises(testbed.InputError, match="goes round in a circle"):
        SshConfig(config).host("mast")
