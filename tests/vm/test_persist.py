"""`deploy --persist`, over a real power cut of the test machine. systemd and OpenWrt are stand-ins."""

import shlex

import pytest

import testbed
from playbooks.features.persist.feature import STORE
from playbooks.open_mesh import open_mesh
from playbooks.options import DeployOptions
from tests.support.nodes import deployed, eventually, only, sh
from tests.support.plans import plan_of
from tests.vm.machine import cut_power
from tests.vm.routers import everywhere, routers_on, wait_until

SWAP_NAMES = "ip link set wlan0 name other; ip link set wlan1 name wlan0; ip link set other name wlan1"
# The /bin/sh of these nodes is BusyBox, which would run its own ip.
SYSTEMD = f"""mkdir -p /run/systemd/system; {SWAP_NAMES}
$(sed -n 's|^ExecStart=/bin/|/usr/sbin/|p' /etc/systemd/system/multi-user.target.wants/*.service) &"""
FILES = "find /etc -name '*mesh-testbed*' -o -path '/etc/mesh-testbed/*' | sort"
HAS_BOOTED = "[ -e /var/run/mesh-testbed/record.json ] && [ ! -e /var/run/mesh-testbed/lock ]"


def chain(first, second):
    radios = {"n2": (None, first), "n3": (first, second), "n4": (second, None)}
    return plan_of(radios)


@pytest.fixture
def linux(bench):
    nodes = only(bench, "n3", "n4")
    everywhere(nodes, f"mkdir -p /run/systemd/system; echo {shlex.quote(SYSTEMD)} >/etc/rc.local; sync")
    yield nodes
    everywhere(nodes, "rm -rf /run/systemd /etc/systemd /etc/rc.local /etc/mesh-testbed")


def standing(inventory):
    return {(node.state, node.boots_into, node.remark) for node in testbed.status(inventory).nodes}


def test_a_power_cut_in_mid_deploy_boots_into_the_confirmed_plan(bench, linux, tmp_path):
    (tmp_path / "key").write_text("the key to wlan0")
    with routers_on(only(bench, "n2")) as router:
        mesh = linux.replace(nodes=router.nodes | linux.nodes, encryption="sae", key_file=tmp_path / "key")
        mesh = mesh.replace(range_m=None, links=[["n2", "n3"], ["n3", "n4"]])
        steps = deployed(mesh, chain(1, 6), persist=True)
        assert [lines[-1] for lines in steps.values()] == [STORE] * 3

        access = DeployOptions(features=("persist",), revert_after_s=600)
        with pytest.raises(testbed.TestbedError), open_mesh(mesh, access) as session:
            session.apply(chain(1, 11), verify=False)
            session.applied.features[0].stage(session.applied.state_of)
            assert all("/next." in files for files in everywhere(mesh, FILES))
            cut_power(mesh)
        try:
            wait_until(mesh, HAS_BOOTED)
            eventually(lambda: standing(mesh) == {("deployed", "this plan", None)}, within_s=240)
            assert "channel 1 " in sh(mesh, "n3", "iw dev wlan1 info")
            assert "channel 6 " in sh(mesh, "n3", "iw dev wlan0 info")
            eventually(lambda: "1 packets received" in sh(mesh, "n2", "ping -c 1 -W 2 10.77.0.3; true"))
            assert "ssid owner" in sh(mesh, "n2", "iw dev")
            assert all(lines[-1] == "remove the stored plan" for lines in testbed.restore(mesh).values())
            assert everywhere(mesh, f"{FILES}; pidof wpa_supplicant; ip rule | grep ^77; true") == [""] * 3
        finally:
            testbed.restore(linux)
            everywhere(linux, SWAP_NAMES)


def test_only_a_kept_deploy_with_persist_changes_the_stored_plan(linux, caplog):
    node, first, second = only(linux, "n3", radios=1), plan_of({"n3": (1,)}), plan_of({"n3": (6,)})
    with testbed.deploy(node, first, persist=True):
        pass
    assert "neither kept nor stored" in caplog.text
    assert sh(node, "n3", FILES) == ""

    deployed(node, first, persist=True)
    assert sh(node, "n3", "stat -c %a /etc/mesh-testbed/*") == "600\n"
    assert deployed(node, first, persist=True) == {"n3": []}
    assert "After a reboot" not in caplog.text
    deployed(node, second)
    assert "After a reboot, n3 will run the plan of the last `deploy --persist`" in caplog.text
    assert standing(node) == {("deployed", "another plan", None)}
    testbed.restore(node)
    assert sh(node, "n3", FILES) == ""


def test_a_node_that_cannot_store_the_plan_leaves_all_as_they_were(bench, linux):
    plan = plan_of({"n3": (1, None), "n4": (1, None)})
    with pytest.raises(testbed.TestbedError, match=r"n1: --persist needs systemd or OpenWrt"):
        deployed(only(bench, "n1"), plan_of({"n1": (1, None)}), persist=True)
    sh(linux, "n4", "mkdir /etc/mesh-testbed; mount -t tmpfs -o size=4k full /etc/mesh-testbed")
    try:
        with pytest.raises(testbed.TestbedError, match=r"n4: `write the boot script.*` failed"):
            deployed(linux, plan, persist=True, verify=False)
    finally:
        sh(linux, "n4", "umount /etc/mesh-testbed; rmdir /etc/mesh-testbed")
    assert everywhere(linux, FILES) == ["", ""]
