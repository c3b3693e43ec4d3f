"""A root login without a password is found, named, and kept off an open mesh."""

import logging
import subprocess

import pytest

import testbed
from playbooks.node.checks.root_login import root_login_problems
from playbooks.node.reading import root_login
from playbooks.open_mesh import open_mesh
from playbooks.shell.sections import ProbeOutput
from testbed.lab.dependencies import SYSTEM_PATH
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying
from tests.systems.trees import trees_or_skip


@pytest.mark.parametrize("shell", ["dash", "busybox sh"])
@pytest.mark.parametrize(
    ("passwd", "shadow", "server", "is_found"),
    [
        ("root:x:0:0", "daemon:*:0\nroot:::0:99999:7:::", "dropbear", True),
        ("root::0:0", "root:*:0", "dropbear", True),
        ("root:x:0:0\ntoor:x:0:0", "root:*:0\ntoor::0", "dropbear", True),
        ("root:x:0:0", "root::0", "permitemptypasswords yes", True),
        ("root:x:0:0", "root::0", "permitemptypasswords no", False),
        ("root:x:0:0", "guest::0\nroot:$5$salt$hash:0", "dropbear", False),
        ("root:x:0:0", "root:!:0", "dropbear", False),
        ("root:x:0:0", None, "dropbear", False),
    ],
)
def test_the_probe_tells_only_whether_there_is_one(shell, passwd, shadow, server, is_found, tmp_path):
    for name, text in {"passwd": passwd, "shadow": shadow}.items():
        if text:
            (tmp_path / name).write_text(f"{text}\n")
    servers = f'pidof() {{ [ "$1" = "{server}" ] && echo $$; }}; sshd() {{ echo {server}; }}\n'
    script = servers + root_login.PROBE.replace("/etc", str(tmp_path))
    said = subprocess.check_output([*shell.split(), "-c", script], text=True)
    assert root_login.is_passwordless(ProbeOutput(said)) == is_found
    assert "salt" not in said


# The client has no key and gives no password. The probe then runs beside the same server.
WITH_DROPBEAR = """ip link set lo up
for folder in proc dev; do mount --rbind /$folder "$tree/$folder"; done; mount --bind . "$tree/etc"
chroot "$tree" /bin/sh -c "dropbearkey -t ed25519 -f /etc/key && dropbear -E -r /etc/key $options" >log 2>&1
ssh -F none -o BatchMode=yes -o PubkeyAuthentication=no -o StrictHostKeyChecking=no \
    -o UserKnownHostsFile=known root@127.0.0.1 true 2>&1
cat log; chroot "$tree" /bin/sh -c "$probe"
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("password_hash", "options", "lets_in"),
    [
        ("", "-B", True),
        ("", "-B -s", False),
        ("", "-Bg", False),
        ("", "-B -w", False),
        ("$5$a$b", "-B", False),
    ],
)
def test_the_probe_agrees_with_a_real_dropbear(password_hash, options, lets_in, tmp_path):
    """With -B, Debian's dropbear does what OpenWrt's always does."""
    (tmp_path / "passwd").write_text("root:x:0:0::/:/bin/sh\n")
    (tmp_path / "shadow").write_text(f"root:{password_hash}:0:0:99999:7:::\n")
    (tree,) = trees_or_skip("trixie")
    settings = {"PATH": SYSTEM_PATH, "tree": tree, "options": options, "probe": root_login.PROBE}
    command = ["unshare", "-rnmpf", "--mount-proc", "sh", "-c", WITH_DROPBEAR]
    said = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True).stdout
    assert ("Auth succeeded with blank password" if lets_in else "Permission denied") in said
    assert root_login.is_passwordless(ProbeOutput(said)) == lets_in


@pytest.fixture
def nodes():
    answers = answers_of("hwsim", "idle")
    answers["n3"]["passwordless root"] = ""
    with replaying(answers) as replayed:
        yield replayed


def test_an_open_mesh_is_refused_before_any_change(nodes):
    inventory, plan = mesh_of("hwsim")
    named = [node.node for node in testbed.check(inventory) if "without a password" in str(node.problems)]
    assert named == ["n3"]
    refusal = pytest.raises(testbed.TestbedError, match="n3: it lets root in without a password")
    with refusal, testbed.deploy(inventory, plan, verify=False):
        pass
    assert not nodes.steps


def test_it_is_deployed_when_asked_for_and_named_all_the_same(nodes, caplog):
    inventory, plan = mesh_of("hwsim")
    checks = testbed.check(inventory, allow_passwordless_root=True)
    assert [node.node for node in checks if "without a password" in str(node.remarks)] == ["n3"]
    caplog.set_level(logging.INFO, "testbed")
    with testbed.deploy(inventory, plan, verify=False, allow_passwordless_root=True):
        assert nodes.steps["n3"]
    assert "n3: it lets root in without a password" in caplog.text
    assert "The mesh is open" in caplog.text


def test_a_measurement_is_refused_too_until_the_inventory_allows_it(nodes, tmp_path):
    inventory, plan = mesh_of("hwsim")
    with pytest.raises(testbed.TestbedError, match="every command put `allow_passwordless_root: true`"):
        testbed.survey(inventory, run_dir=tmp_path / "run")
    assert not nodes.steps
    with open_mesh(inventory.replace(allow_passwordless_root=True)) as mesh:
        assert mesh.apply(plan, verify=False)["n3"]


def test_under_encryption_it_is_a_remark(tmp_path):
    inventory = mesh_of("hwsim")[0].replace(encryption="sae", mode="mesh", key_file=tmp_path / "key")
    (found,) = root_login_problems(inventory, ProbeOutput("@@ passwordless root\n"), is_allowed=False)
    assert not found.blocks
