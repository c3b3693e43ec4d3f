"""Host keys are trusted and refused exactly where stock ssh trusts and refuses them."""

import re

import pytest

from playbooks.ssh import config
from tests.support.sshd import NEEDS_SSH

pytestmark = pytest.mark.slow

UNKNOWN, CHANGED, REVOKED = "is unknown", "has changed", "is revoked"

# What known_hosts holds, the client's settings, and the outcome.
CASES = {
    "listed": ("{name} {host} a comment", "", "paramiko"),
    "commented out": ("#old,{name} {host}", "", UNKNOWN),
    "commented out, with a pattern": (" \t#,* {host}", "", UNKNOWN),
    "inside a comment": ("# old\f{name} {host}\n#\r{name} {host}\n#\u2028{name} {host}", "", UNKNOWN),
    "an old key commented out": ("#old,{name} {other}\n{name} {host}", "", "paramiko"),
    "indented, with tabs and CRLF": ("  {name}\t{host}\r", "", "paramiko"),
    "parted by another kind of space": ("{name}\u00a0{host}", "", UNKNOWN),
    "under the wrong type": ("{name} ssh-rsa {blob}", "", UNKNOWN),
    "after damaged lines": ("{name} ssh-ed25519 ***\n|1|x {host}\n{name}\n{name} {host}", "", "paramiko"),
    "changed": ("{name} {other}", "", CHANGED),
    "changed, and new keys accepted": ("{name} {other}", "StrictHostKeyChecking accept-new", CHANGED),
    "changed, and checking off": ("{name} {other}", "StrictHostKeyChecking no", "paramiko"),
    "one of two keys": ("{name} {other}\n{name} {host}", "", "paramiko"),
    "new, and checking false": ("", "StrictHostKeyChecking false", "paramiko"),
    "new, and new keys accepted": ("", "StrictHostKeyChecking accept-new", "paramiko"),
    "new, with nowhere to record it": (
        "",
        "StrictHostKeyChecking no\nUserKnownHostsFile /proc/x/y",
        "paramiko",
    ),
    "new, with /dev/null": ("", "StrictHostKeyChecking no\nUserKnownHostsFile /dev/null", "paramiko"),
    "a pattern": ("[127.0.0.?]:* {host}", "", "paramiko"),
    "a negated pattern": ("*,!{name},!127.0.0.1 {host}", "", UNKNOWN),
    "only a negation": ("!elsewhere {host}", "", UNKNOWN),
    "without its port": ("127.0.0.1 {host}", "", "paramiko"),
    "another key without the port": ("127.0.0.1 {other}", "", UNKNOWN),
    "changed, and right without the port": ("{name} {other}\n127.0.0.1 {host}", "", CHANGED),
    "under another port": ("[127.0.0.1]:1 {host}", "", UNKNOWN),
    "an alias": ("ROOF {host}", "HostKeyAlias Roof", "paramiko"),
    "not under its alias": ("{name},127.0.0.1 {host}", "HostKeyAlias roof", UNKNOWN),
    "revoked": ("{name} {host}\n@revoked * {host}", "", REVOKED),
    "revoked on an indented line": ("{name} {host}\n  @revoked {name} {host}", "", REVOKED),
    "revoked, and new keys accepted": ("@revoked * {host}", "StrictHostKeyChecking accept-new", REVOKED),
    "revoked for another host": ("{name} {host}\n@revoked elsewhere {host}", "", "paramiko"),
    "another key revoked": ("{name} {host}\n@revoked * {other}", "", "ssh"),
    "a revocation commented out": ("{name} {host}\n#@revoked * {host}", "", "paramiko"),
    "listed only as an authority": ("@cert-authority * {host}", "", UNKNOWN),
    "an unknown marker": ("@trusted * {host}\n@x,* {host}", "", UNKNOWN),
    "in RevokedHostKeys": ("{name} {host}", "RevokedHostKeys {folder}/host.pub", REVOKED),
    "from KnownHostsCommand": ("", "KnownHostsCommand /bin/echo %H {host}", "ssh"),
    "localhost, unchecked": ("", "NoHostAuthenticationForLocalhost yes", "ssh"),
    "in the second file": ("{name} {host}", "UserKnownHostsFile {folder}/a {folder}/known_hosts", "paramiko"),
    "in the global file": (
        "{name} {host}",
        "UserKnownHostsFile /dev/null\nGlobalKnownHostsFile {folder}/known_hosts",
        "paramiko",
    ),
    "in no file": ("{name} {host}", "UserKnownHostsFile none", UNKNOWN),
}


def prepare(site, case):
    lines, settings, outcome = CASES[case]
    host, other = site.key("host"), site.key("other")
    words = {"name": site.name, "folder": site.folder, "host": host, "other": other, "blob": host.split()[1]}
    site.know(lines.format(**words))
    site.client.append(settings.format(**words))
    site.start()
    return outcome


def agree(site, outcome):
    stock = site.stock_ssh()
    assert (stock.returncode == 0) == (outcome in ("paramiko", "ssh")), stock.stderr
    ours = site.log_in()
    if stock.returncode:
        assert b"Host key verification failed" in stock.stderr
        assert outcome in ours
        assert "publickey" not in site.log
        assert site.log.count("Connection from") == 2, "a refusal was followed by another try"
    else:
        assert ours == outcome


@pytest.mark.parametrize("case", CASES)
def test_a_host_key_is_judged_as_by_ssh(site, case):
    agree(site, prepare(site, case))


@pytest.mark.parametrize("case", [case for case in CASES if re.search("evoked|authority|comment", case)])
def test_a_machine_without_ssh_is_no_laxer(site, case, monkeypatch):
    outcome = prepare(site, case)
    monkeypatch.setattr(config.shutil, "which", lambda _: None)
    expected = {"in RevokedHostKeys": "needs OpenSSH's ssh program", "another key revoked": "paramiko"}
    assert expected.get(case, outcome) in site.log_in()


def test_a_hashed_name_and_a_file_name_with_a_space_are_found(site):
    site.keygen("-Hf", site.known_hosts)
    site.known_hosts = site.known_hosts.rename(site.folder / "known hosts")
    site.client.append(f'UserKnownHostsFile "{site.known_hosts}" {site.folder}/absent')
    site.known_hosts = site.folder / "unused"
    site.know()
    site.start()
    agree(site, "paramiko")


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [
        ("", "paramiko"),
        ("HostKeyAlgorithms ssh-ed25519,rsa-sha2-512", CHANGED),
        ("RequiredRSASize 2048", "shorter than"),
    ],
)
def test_the_type_of_key_on_record_is_asked_for(site, settings, outcome):
    site.know(f"{site.name} {site.key('rsa', '-t', 'rsa', '-b', '1024')}")
    site.host_keys.append("rsa")
    site.client.append(settings)
    site.start()
    assert (site.stock_ssh().returncode == 0) == (outcome == "paramiko")
    assert outcome in site.log_in()


@pytest.mark.parametrize(
    ("lines", "options", "outcome"),
    [
        ("@cert-authority * {authority}", ["-n", "127.0.0.1"], "ssh"),
        ("@cert-authority * {authority}", ["-n", "elsewhere"], "not a listed principal"),
        ("@cert-authority * {authority}", ["-n", "127.0.0.1", "-V", "-2d:-1d"], "expired"),
        ("#@cert-authority * {authority}", ["-n", "127.0.0.1"], UNKNOWN),
        ("* {authority}", ["-n", "127.0.0.1"], CHANGED),
        ("* {host}\n@revoked * {authority}", ["-n", "127.0.0.1"], REVOKED),
    ],
)
def test_a_host_certificate_is_judged_as_by_ssh(site, lines, options, outcome):
    site.know(lines.format(authority=site.certify("host", "-h", *options), host=site.key("host")))
    site.server.append(f"HostCertificate {site.folder}/host-cert.pub")
    site.start()
    agree(site, outcome)


@pytest.mark.parametrize(("way", "setting"), [("paramiko", ""), ("ssh", NEEDS_SSH)])
def test_accepting_new_keys_records_an_unknown_key_and_refuses_a_changed_one(site, way, setting):
    site.client += [setting, "HashKnownHosts yes", "StrictHostKeyChecking yes"]
    site.know()
    site.start()
    assert UNKNOWN in site.log_in()
    assert site.log_in(accept_new_keys=True) == way
    assert site.known_hosts.read_text().startswith("|1|")
    assert site.stock_ssh().returncode == 0

    site.know("", f"{site.name} {site.key('other')}")
    refusal = site.log_in(accept_new_keys=True)
    assert re.search(rf"has changed, to SHA256:\S{{43}}\. .* {site.known_hosts}:2\.$", refusal)


def test_a_changed_key_that_the_settings_allow_is_warned_of_and_not_recorded(site, caplog):
    prepare(site, "changed, and checking off")
    before = site.known_hosts.read_text()
    assert site.log_in() == "paramiko"
    assert CHANGED in caplog.text
    assert site.known_hosts.read_text() == before
