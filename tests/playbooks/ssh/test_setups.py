"""Set-ups in which stock ssh logs in without a prompt. Each says which way testbed must take."""

import socket
import subprocess
import sys

import pytest

from playbooks.ssh import config
from tests.support.sshd import NEEDS_SSH

pytestmark = pytest.mark.slow

RSA = ("-t", "rsa", "-b", "1024")
SETUPS = {}


def setup(way, *variants):
    def register(function):
        for variant in variants or [()]:
            words = [variant] if isinstance(variant, str) else variant
            name = " ".join([function.__name__, *words]).replace("\n", "; ")
            SETUPS[name] = (lambda site, words=words: function(site, *words), way)

    return register


def use_key(site, *options):
    site.authorize(site.key("mine", *options))
    site.identities = ["mine"]


@setup("paramiko", RSA, (*RSA, "-m", "PEM"), (*RSA, "-m", "PKCS8"), ("-t", "ecdsa", "-m", "PKCS8"))
def key_file(site, *options):
    use_key(site, *options)
    (site.folder / "mine.pub").unlink()


@setup(
    "paramiko",
    ("-t", "dsa"),
    ("-N", "secret", "-a", "1", "-Z", "aes256-gcm@openssh.com"),
    ("-N", "secret", "-a", "1", "-Z", "chacha20-poly1305@openssh.com"),
    ("-t", "ecdsa", "-m", "PKCS8", "-N", "secret"),
)
def useless_key_first(site, *options):
    try:
        site.key("useless", *options)
    except subprocess.CalledProcessError:
        pytest.skip("this OpenSSH no longer makes such keys")
    (site.folder / "empty").touch()
    site.identities = ["useless", "empty", ".", "absent", "id"]


@setup("paramiko", "id#2", "my key")
def key_named(site, name):
    (site.folder / "id").rename(site.folder / name)
    if "#" in name:
        site.client.append(f"IdentityFile {site.folder}/{name} # a comment")
    site.identities = [name] * (" " in name)


@setup("paramiko")
def key_named_with_tokens(site):
    (site.folder / "id").rename(site.folder / f"node-127.0.0.1-{site.port}")
    site.identities = ["%n-%h-%p"]


@setup("ssh")
def key_named_with_a_hash_token(site):
    site.client.append(f"ControlPath {site.folder}/%C")
    site.identities = ["%C"]
    site.start()
    printed = subprocess.check_output(["ssh", "-TGF", site.config, "node"], text=True)
    (site.folder / "id").rename(printed.split("controlpath ")[1].split()[0])


@setup("paramiko", "wanted", "unwanted")
def agent_key_that_cannot_sign(site, kind):
    site.authorize(site.key("id"), site.key("declined") if kind == "wanted" else "")
    site.agent("id", confirmed=["declined"])
    site.identities = ["absent"]
    site.callback(lambda: (site.folder / "asked").exists() == (kind == "wanted") or pytest.fail("asked"))


@setup("paramiko")
def keys_both_in_files_and_in_the_agent(site):
    site.agent("a", "b", "id")
    for name in "ab":
        (site.folder / f"{name}.moved").rename(site.folder / name)
    site.identities = ["a", "b"]
    site.server.append("MaxAuthTries 3")


@setup("paramiko", "id", "id.pub")
def one_of_many_agent_keys_selected_by(site, name):
    site.agent("a", "b", "c", "id")
    site.identities = [name]
    site.client.append("IdentitiesOnly yes")
    site.server.append("MaxAuthTries 2")


@setup("ssh")
def agent_key_before_too_many_files(site):
    site.agent("id")
    site.identities = [name for name in "abc" if site.key(name)]
    site.server.append("MaxAuthTries 2")


@setup("paramiko")
def agent_that_is_gone(site):
    site.client.append(f"IdentityAgent {site.folder}/gone")


@setup("paramiko", "beside", "elsewhere", "agent", "agent key")
def rsa_certificate(site, place):
    use_key(site, *RSA)
    site.authorize(f"cert-authority {site.certify('mine')}")
    if place in ("elsewhere", "agent key"):
        site.client.append(f"CertificateFile {(site.folder / 'mine-cert.pub').rename(site.folder / 'c')}")
    if place.startswith("agent"):
        site.agent("mine")
        site.identities = ["absent"]


@setup("paramiko", "id", "stranger")
def plain_key_beside_a_useless_certificate_for(site, owner):
    site.key(owner)
    site.certify(owner)
    (site.folder / f"{owner}-cert.pub").rename(site.folder / "id-cert.pub")


@setup("paramiko")
def two_keys_required(site):
    site.authorize(site.key("id"), site.key("second"))
    site.identities.append("second")
    site.server.append("AuthenticationMethods publickey,publickey")


@setup(
    "paramiko",
    "HostName LOCALHOST\nHostKeyAlias roof\nMatch host localhost\nPort {port}\nHost *\nPort 1",
    'Match exec "sleep 0.2"\nPort {port}\nHost *\nPort 1',
    "Match final host 127.0.0.1\nHostKeyAlias roof\nMatch all",
    "RequestTTY force\nLocalForward {port} 127.0.0.1:1\nServerAliveInterval 5\nCompression yes",
    "ControlMaster auto\nControlPath {folder}/%C",
    "Ciphers aes256-gcm@openssh.com\nConnectTimeout 20\nConnectionAttempts 2",
    "IgnoreUnknown UseKeychain\nUseKeychain yes",
    "ProxyCommand ssh -F {folder}/config -oProxyCommand=none -W %h:%p gate",
    "Host node\nProxyJump ssh://gate:{port},inner",
)
def settings(site, text):
    site.know(f"{site.name},roof {site.key('host')}")
    site.client.append(text.format(port=site.port, folder=site.folder))


@setup("paramiko")
def bind_address(site):
    site.authorize(f'from="127.0.0.9" {site.key("id")}')
    site.client.append("BindAddress 127.0.0.9")


@setup("paramiko")
def banner(site):
    site.server.append(f"Banner {site.folder}/id.pub")


@setup("ssh")
def proxy_that_passes_its_socket(site):
    code = "from socket import *; s = create_connection(('%h', %p))"
    code += "; send_fds(socket(fileno=1), [b'x'], [s.fileno()])"
    site.client += [f'ProxyCommand {sys.executable} -Sc "{code}"', "ProxyUseFdpass yes"]


@setup(
    "ssh",
    ("Ciphers chacha20-poly1305@openssh.com", ""),
    ("MACs umac-128-etm@openssh.com\nCiphers aes128-ctr", ""),
    ("KexAlgorithms diffie-hellman-group14-sha1", "KexAlgorithms +diffie-hellman-group14-sha1"),
    ("", "Ciphers chacha20-poly1305@openssh.com\nLogLevel QUIET\nRequestTTY force"),
)
def algorithms_that_paramiko_lacks(site, server, client):
    site.server.append(server)
    site.client.append(client)


@setup("ssh", "directly", "behind a jump host")
def old_node_with_sha1_rsa(site, route):
    use_key(site, *RSA)
    site.server.append("PubkeyAcceptedAlgorithms ssh-rsa,ssh-ed25519")
    site.client += ["Host node", "PubkeyAcceptedAlgorithms ssh-rsa"]
    if route == "directly":
        site.know(f"{site.name} {site.key('mine')}")
        site.host_keys = ["mine"]
        site.server.append("HostKeyAlgorithms ssh-rsa")
        site.client.append("HostKeyAlgorithms +ssh-rsa")
    else:
        site.authorize(site.key("mine"), site.key("id"))
        site.client += ["ProxyJump gate", "Host gate", f"IdentityFile {site.folder}/id"]


@setup("paramiko")
def jump_host_that_needs_ssh(site):
    site.client += ["Host node", "ProxyJump gate", "Host gate", NEEDS_SSH]


@setup("ssh")
def live_control_master(site):
    site.master("node")


@setup("paramiko")
def jump_host_behind_a_live_control_master(site):
    site.client += ["Host node", "ProxyJump gate", f"IdentityFile {site.folder}/id"]
    site.master("gate")


@setup("paramiko")
def control_socket_left_by_a_dead_master(site):
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(site.folder / "stale"))
    site.client.append(f"ControlPath {site.folder}/stale")


@pytest.mark.parametrize("name", SETUPS)
def test_testbed_logs_in_where_ssh_does(site, name):
    prepare, way = SETUPS[name]
    prepare(site)
    site.start()
    stock = site.stock_ssh()
    assert stock.returncode == 0, stock.stderr
    assert site.log_in() == way


@pytest.mark.parametrize("name", [name for name in SETUPS if name.startswith(("key_named ", "settings"))])
def test_common_settings_work_on_a_machine_without_ssh(site, name, monkeypatch):
    SETUPS[name][0](site)
    site.start()
    monkeypatch.setattr(config.shutil, "which", lambda _: None)
    assert site.log_in() == "paramiko"


def test_a_proxy_command_does_not_run_the_users_bashrc(site, monkeypatch):
    (site.folder / "home").mkdir()
    (site.folder / "home/.bashrc").write_text(f"touch {site.folder}/sourced\n")
    for name, value in {"SHELL": "/bin/bash", "HOME": f"{site.folder}/home", "SHLVL": "0"}.items():
        monkeypatch.setenv(name, value)
    site.client.append(f"ProxyCommand ssh -F {site.config} -oProxyCommand=none -W %h:%p gate")
    site.start()
    assert site.log_in() == "paramiko"
    assert not (site.folder / "sourced").exists()


def test_a_key_encrypted_with_gcm_opens_with_its_passphrase(site, monkeypatch):
    use_key(site, "-N", "secret", "-a", "1", "-Z", "aes256-gcm@openssh.com")
    site.start()
    assert "needs a passphrase" in site.log_in()
    for answer, outcome in [("wrong", "did not open"), ("secret", "paramiko")]:
        (ask := site.folder / "ask").write_text(f"#!/bin/sh\necho {answer}\n")
        ask.chmod(0o700)
        monkeypatch.setenv("SSH_ASKPASS", str(ask))
        monkeypatch.setenv("SSH_ASKPASS_REQUIRE", "force")
        assert outcome in site.log_in()


@pytest.mark.parametrize(
    ("server", "client", "cause"),
    [
        ("AuthorizedKeysFile none", "", "accepted none of 1 keys. Install one with ssh-copy-id"),
        ("AuthorizedKeysFile none", NEEDS_SSH, "Permission denied (publickey)"),
        ("", "PubkeyAuthentication no", "accepted none of 0 keys"),
        ("PubkeyAuthentication no\nPasswordAuthentication yes", "", "it asks for password"),
        ("HostKeyAlgorithms ssh-rsa", "", "`HostKeyAlgorithms +ssh-rsa`"),
        ("Ciphers aes128-cbc", "", "offers no cipher that ssh allows, only aes128-cbc"),
    ],
)
def test_where_ssh_cannot_log_in_the_cause_is_named(site, server, client, cause):
    site.host_keys.append(site.key("rsa", *RSA) and "rsa")
    site.server.append(server)
    site.client.append(client)
    site.start()
    assert site.stock_ssh().returncode == 255
    assert cause in site.log_in()


@pytest.mark.parametrize("setting", ["", NEEDS_SSH], ids=["paramiko", "ssh"])
def test_a_silent_node_costs_one_connect_timeout(site, setting):
    site.start()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        site.client += [f"Port {port}", "ConnectTimeout 1", setting]
        site.start()
        assert site.log_in() == f"node: no answer from 127.0.0.1:{port} within 1 s"
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
