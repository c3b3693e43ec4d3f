"""Storing the boot script. tests/vm/test_persist.py cuts the power of real nodes."""

import re
import subprocess
from pathlib import Path

import pytest

import playbooks.features.persist
import testbed
from playbooks.node.services import boot_service
from playbooks.shell.sections import ProbeOutput
from tests.playbooks.tables.cases import retuned
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying

SYSTEMD = ProbeOutput("@@ init systemd\n")


@pytest.mark.parametrize(
    ("mounts", "problem"),
    [
        ("/dev/sda1 / ext4 rw,relatime 0 0", None),
        ("overlayfs:/overlay / overlay rw,noatime 0 0", None),
        ("rootfs / rootfs rw 0 0\n/dev/vda /etc ext4 rw 0 0", None),
        ("/dev/sda1 / ext4 rw 0 0\ntmpfs /etc tmpfs rw 0 0", "in memory"),
        ("rootfs / rootfs rw 0 0", "in memory"),
        ("none / ramfs rw 0 0", "in memory"),
        ("overlayroot / overlay rw 0 0", "in memory"),
        ("overlayfs:/tmp/root / overlay rw 0 0", "in memory"),
        ("/dev/sda1 / ext4 ro,relatime 0 0", "read-only"),
        ("/dev/sda1 / ext4 rw,errors=remount-ro 0 0", None),
    ],
)
def test_an_etc_that_a_reboot_would_empty_is_refused(mounts, problem):
    found = [each.problem for each in boot_service.problems(SYSTEMD, ProbeOutput(f"@@ mounts\n{mounts}\n"))]
    assert found == [] if problem is None else problem in found[0]


def test_only_root_can_read_the_script_which_holds_the_passphrase(tmp_path):
    step = boot_service.staging_step("the passphrase", "token", SYSTEMD, ProbeOutput(""))
    script = step.command.replace("/etc/", f"{tmp_path}/").replace("sync", "true")
    subprocess.run(["sh", "-c", f"umask 022; {script}"], check=True)
    staged = tmp_path / "mesh-testbed/next.token"
    assert staged.read_text() == "the passphrase\n"
    assert [path.stat().st_mode & 0o777 for path in (staged, staged.parent)] == [0o600, 0o700]


def test_the_script_is_written_before_any_node_is_confirmed_and_in_force_only_after_all_are():
    inventory, plan = mesh_of("hwsim")
    with replaying(answers_of("hwsim", "idle")) as nodes:
        with testbed.deploy(inventory, plan, verify=False, persist=True) as deployment:
            nodes.scripts.clear()
            deployment.keep()
            starts = [script.split()[0] for _, script in nodes.scripts]
        assert all(steps[-1].label.startswith("write the boot script") for steps in nodes.steps.values())
    assert starts == ["echo"] * 3 + ["renew"] * 3 + ["adopt_boot_script"] * 3


@pytest.mark.parametrize("is_same_plan", [True, False])
def test_a_deploy_without_persist_warns_if_the_nodes_would_boot_into_another_plan(is_same_plan, caplog):
    inventory, plan = mesh_of("hwsim")
    with (
        replaying(answers_of("hwsim", "deployed")),
        testbed.deploy(
            inventory, plan if is_same_plan else retuned(plan), verify=False, enforce=True
        ) as mesh,
    ):
        mesh.keep()
    assert ("After a reboot, n2, n3, n4 will run" in caplog.text) == (not is_same_plan)


def script_of(tmp_path, passphrase, ssid="mesh"):
    (tmp_path / "key").write_text(passphrase)
    inventory, plan = mesh_of("hwsim")
    inventory = inventory.replace(encryption="sae", key_file=tmp_path / "key", ssid=ssid)
    answers = answers_of("hwsim", "idle")
    for sections in answers.values():
        sections["tools"] += "wpa_supplicant\n"
    with replaying(answers) as nodes, testbed.deploy(inventory, plan, verify=False, persist=True) as mesh:
        mesh.keep()
    return nodes.steps["n4"][-1].command


def test_a_stored_plan_with_another_passphrase_counts_as_another(tmp_path):
    scripts = [
        script_of(tmp_path, key) for key in ("first passphrase", "first passphrase", "second passphrase")
    ]
    first, again, second = (re.search(r"# state (\w+)", script)[1] for script in scripts)
    assert first == again != second


def test_an_interfaces_name_in_the_ssid_or_the_passphrase_is_not_renamed_at_boot(tmp_path):
    script = script_of(tmp_path, "the key to wlan0", ssid="wlan0")
    assert "ip link set dev @mesh-testbed-interface-0@ up" in script
    assert "the key to wlan0" in script
    assert not re.search(r"interface-\d@-6", script)


def test_a_radio_that_is_missing_at_boot_leaves_the_filters_of_the_others_valid():
    script = Path(playbooks.features.persist.__file__).with_name("boot.sh").read_text()
    words = "dev @mesh-testbed-interface-0@ indev @mesh-testbed-interface-1@ dev @mesh-testbed-interface-1@"
    booting = f"""uptime_now() {{ now=99; }}; found() {{ name=wlan0; }}; started=0
    find_radio 0 found a; find_radio 1 false b >/dev/null; echo '{words}' | sed "$renames"
    """
    said = subprocess.check_output(["sh", "-c", f"{script}\n{booting}"], text=True)
    assert said == "dev wlan0 indev lo dev no-radio-1\n"
