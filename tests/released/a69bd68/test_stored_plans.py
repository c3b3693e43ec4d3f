"""Real nodes that boot into a plan which the release stored are recognised and restored.

stored/nodes/persist.json holds what `deploy --persist` put on the disks of two nodes of the test machine.
The release's Python made it with: python -m tests.released.a69bd68.test_stored_plans
"""

import json
import shlex
import tempfile
from contextlib import contextmanager
from pathlib import Path

import testbed
from tests.released.a69bd68.stored_files import STORED
from tests.released.recording import json_text
from tests.support.nodes import eventually, only, sh
from tests.vm.machine import running_machine, square_on
from tests.vm.routers import everywhere, routers_on

FILE = STORED / "nodes" / "persist.json"
RADIOS = {"n2": {"wlan0": None, "wlan1": 11}, "n3": {"wlan0": 11, "wlan1": None}}
ON_DISK = "find /etc -name '*mesh-testbed*' ! -type d -o -path '/etc/mesh-testbed/*' | sort"


@contextmanager
def router_and_linux(bench, folder):
    """n2 stands in for OpenWrt and n3 for a node with systemd. Their link is encrypted."""
    (folder / "sae").write_text("a passphrase")
    linux = only(bench, "n3")
    sh(linux, "n3", "mkdir -p /run/systemd/system")
    try:
        with routers_on(only(bench, "n2")) as router:
            mesh = linux.replace(nodes=router.nodes | linux.nodes, encryption="sae", key_file=folder / "sae")
            yield mesh.replace(range_m=None, links=[["n2", "n3"]])
    finally:
        testbed.restore(linux)
        sh(linux, "n3", "rm -rf /run/systemd /etc/systemd /etc/mesh-testbed")


def test_nodes_boot_into_the_stored_plan_and_are_restored(bench, tmp_path):
    with router_and_linux(bench, tmp_path) as mesh:
        for node, files in json.loads(FILE.read_text()).items():
            lines = [
                f"mkdir -p {Path(name).parent}; printf %s {shlex.quote(text)} >{name}"
                for name, text in files.items()
            ]
            sh(mesh, node, "\n".join(lines))
        # On n3, /bin/sh is BusyBox, which would run its own ip.
        everywhere(mesh, "$SHELL /etc/mesh-testbed/boot.sh </dev/null >/dev/null 2>&1")
        eventually(lambda: "1 packets received" in sh(mesh, "n3", "ping -c 1 -W 2 10.77.0.1; true"))

        status = testbed.status(mesh)
        assert {node.node: node.channels for node in status.nodes} == RADIOS
        assert [(node.state, node.drift, node.boots_into) for node in status.nodes] == [
            ("deployed", [], "this plan")
        ] * 2
        assert all(testbed.restore(mesh).values())
        left = f"{ON_DISK}; pidof wpa_supplicant; ip rule | grep ^77; uci show wireless | grep mesh; true"
        assert everywhere(mesh, left) == ["", ""]
        assert "ssid owner" in sh(mesh, "n2", "iw dev")


def _record(folder):
    plan = testbed.Plan(goodput_mbps=0, radios=RADIOS)
    with running_machine(folder) as ssh_config, router_and_linux(square_on(ssh_config), folder) as mesh:
        with testbed.deploy(mesh, plan, persist=True) as deployment:
            deployment.keep()
        # The boot script puts the hotplug script in place itself.
        names = everywhere(mesh, f"{ON_DISK} | grep -v hotplug")
        files = {
            node: {name: sh(mesh, node, f"cat {name}") for name in listed.split()}
            for node, listed in zip(mesh.nodes, names, strict=True)
        }
        FILE.write_text(json_text(files) + "\n")
        testbed.restore(mesh)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _record(Path(scratch))
