"""A lab whose nodes run the programs of Debian 12, of Debian 13, and of BusyBox, each behind dropbear."""

import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import testbed
from testbed.lab import lifecycle
from tests.support.debian import cached, output_of
from tests.support.plans import plan_of
from tests.systems.trees import tree_of

# What a router has beside BusyBox. Its `tc` can list queues, but not make them.
_BESIDE_BUSYBOX = ["bin/busybox", "bin/iperf3", "bin/dropbearconvert", "sbin/dropbear", "sbin/babeld"]
_BESIDE_BUSYBOX += ["sbin/nft", "sbin/tc"]
# It stands in for the lab's sshd, and so is the first process of each host.
_FIRST_PROCESS = """#!{python}
import os, shutil, socket, subprocess, sys
from testbed.lab import namespaces
if not (usr := {trees}.get(socket.gethostname())):
    os.execv({sshd!r}, [{sshd!r}, *sys.argv[1:]])
namespaces.bind(usr, "/usr")
os.chmod("/run", 0o755)
os.mkdir("/run/.ssh", 0o700)
shutil.copyfile("/run/mesh-lab/authorized_keys", "/run/.ssh/authorized_keys")
convert = ["/usr/bin/dropbearconvert", "openssh", "dropbear", "/run/mesh-lab/host_key", "/run/host_key"]
subprocess.run(convert, check=True, capture_output=True)
os.execv("/usr/sbin/dropbear", ["dropbear", "-F", "-r", "/run/host_key"])
"""

USERLANDS = ["debian12", "debian13", "busybox"]
SAVED_ANSWERS = Path(__file__).parents[1] / "playbooks/tables/saved/userlands.txt"
BABELD_OUTPUT = Path(__file__).with_name("babeld_output")
EVERY_FEATURE = {"enforce": True, "borrow": True, "heal": True, "persist": True}
_PLAN = plan_of(
    {"debian12": (1, 11), "debian13": (1, 6), "busybox": (6, 11)},
    [("debian12 1 debian13 6 busybox", 0.2)],
    [("debian13 6 busybox 11 debian12", 0.2)],
    [("busybox 11 debian12 1 debian13", 0.2)],
)
RING = testbed.Inventory(
    name="userlands",
    nodes={
        name: {"gateway": True, "clients": f"192.168.{number}.0/24"}
        for number, name in enumerate(USERLANDS, 1)
    }
    | {"leaf": {"radios": 1}},
    links=[[USERLANDS[n - 1], USERLANDS[n]] for n in range(3)] + [["leaf", "busybox"]],
    flows=[{"from": flow.source, "to": flow.target, "mbps": flow.mbps} for flow in _PLAN.flows],
)
"""Each of the three is a gateway, has clients, and sends, relays and receives a flow."""
PLAN = _PLAN.model_copy(update={"radios": _PLAN.radios | {"leaf": {"wlan0": 6}}})


def busybox_tree():
    """Return a root folder with Debian 13's BusyBox, whose `ip` and shell are those of a router."""
    debian = tree_of("trixie")

    def build(root):
        for folder in ("lib/x86_64-linux-gnu", "lib64"):
            shutil.copytree(debian / "usr" / folder, root / "usr" / folder, True, copy_function=os.link)
        for folder in ("bin", "sbin"):
            (root / "usr" / folder).mkdir()
        for program in _BESIDE_BUSYBOX:
            os.link(debian / "usr" / program, root / "usr" / program)
        for applet in output_of("unshare", "-r", "chroot", debian, "busybox", "--list").split():
            if applet != "tc":
                (root / "usr/bin" / applet).symlink_to("busybox")

    return cached("busybox", f"{debian.name} {_BESIDE_BUSYBOX}", build)


@contextmanager
def running_userlands(folder):
    """Yield the live inventory of RING."""
    roots = [tree_of("bookworm"), tree_of("trixie"), busybox_tree()]
    trees = {name: str(root / "usr") for name, root in zip(USERLANDS, roots, strict=True)}
    sshd, first = lifecycle.require_programs("sshd")[0], Path(folder, "first-process")
    first.write_text(_FIRST_PROCESS.format(python=sys.executable, trees=trees, sshd=sshd))
    first.chmod(0o755)
    with patch.object(lifecycle, "require_programs", lambda *_: [str(first)]), testbed.emulate(RING) as live:
        yield live
