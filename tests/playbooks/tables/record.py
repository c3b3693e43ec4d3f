"""Records what real nodes answer, before and after a deploy, for the tests that run without nodes.

usage: python -m tests.playbooks.tables.record lab|machine|userlands
"""

import re
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import testbed
from playbooks.node.connected import ConnectedNode
from playbooks.node.rollback import RollbackSession
from playbooks.ssh import connection
from tests.playbooks.deploy.test_gateways import OWNERS_FIREWALLS
from tests.support.neighbourhood import changed
from tests.support.nodes import deployed, only, sh
from tests.support.plans import plan_of
from tests.support.probes import phy_file
from tests.systems import userlands
from tests.vm.machine import running_machine, square_on
from tests.vm.routers import everywhere, routers_on
from tests.vm.wired import DROP_BY_DEFAULT, LAN, UPLINK

RECORDED = Path(__file__).with_name("recorded")
DISK = 'echo "@@ mounts"; grep " / \\| /etc " /proc/mounts'
BABELD_TABLES = """cd /var/run/mesh-testbed/babel; kill -STOP $(cat watcher.pid); sleep 1
: >log; kill -USR1 $(cat babeld.pid); sleep 1; cat log"""
SHAPER = "tc qdisc add dev wlan1 root handle 1: tbf rate 5mbit burst 10000 limit 30000"


def with_ends(plan, ends):
    """Return the plan with other fields in its flows, such as `internet` for an end."""
    flows = tuple(flow.model_copy(update=each) for flow, each in zip(plan.flows, ends, strict=True))
    listed = [{"from": f.source, "to": f.target, "mbps": f.mbps, "protocol": f.protocol} for f in flows]
    return plan.model_copy(update={"flows": flows}), [{k: v for k, v in f.items() if v} for f in listed]


def record(live, plan, name, moment):
    answers, enter = {}, RollbackSession.enter

    def noting(session, probe, *, lock):
        answers[session._shell.node] = enter(session, f"{probe}\n{DISK}", lock=lock)
        return answers[session._shell.node]

    with (
        patch.object(RollbackSession, "enter", noting),
        testbed.deploy(live, plan, enforce=True, dry_run=True),
    ):
        pass
    (folder := RECORDED / name).mkdir(exist_ok=True)
    lines = []
    for node in live.nodes:
        sections = answers[node]
        if "iw phy" in sections:
            assert phy_file(sections).exists()
            sections["iw phy"] = ""
        lines += [f"@@@ {node}\n", *(f"@@ {heading}\n{text}" for heading, text in sections.items())]
    (folder / f"{moment}.txt").write_text(re.sub(r"(?m)[ \t]+$", "", "".join(lines)))
    hosts = changed(live, **{node: {"ssh": f"{node}.invalid"} for node in live.nodes})
    testbed.save_inventory(hosts.replace(ssh_config=None), folder / "inventory.yaml")
    plan.save(folder / "plan.json")


def record_lab():
    """a - b - c - d, where a and d are gateways. a, b and d each have another firewall that drops."""
    plan, flows = with_ends(
        plan_of(
            {"a": (1, None), "b": (1, 6), "c": (6, 1), "d": (None, 6)},
            [("a 1 b", 1.5)],
            [("b 6 c 6 d", 0.5), ("b 1 c 6 d", 0.25)],
        ),
        [{"source": "internet", "protocol": "tcp"}, {}],
    )
    nodes = {
        "a": {"gateway": True},
        "b": {"clients": "192.168.2.0/24"},
        "c": {},
        "d": {"gateway": {"nat": False}, "clients": "192.168.4.0/24"},
    }
    chain = testbed.Inventory(name="lab", nodes=nodes, links=[*map(list, ("ab", "bc", "cd"))], flows=flows)
    with testbed.emulate(chain, slowdown=2) as live:
        for node, kind in {"a": "nftables", "b": "iptables-nft", "d": "iptables-legacy"}.items():
            sh(live, node, OWNERS_FIREWALLS[kind][0])
        sh(live, "c", SHAPER)
        record(live, plan, "lab", "idle")
        deployed(live, plan, enforce=True, heal=True, verify=False)
        record(live, plan, "lab", "deployed")


def record_machine(folder):
    """n2 - n3 - n4: an OpenWrt gateway with BusyBox, a gateway with iptables, and a node with clients."""
    plan, flows = with_ends(
        plan_of({"n2": (None, 1), "n3": (1, 6), "n4": (6, None)}, [("n4 6 n3 1 n2", 1)]),
        [{"target": "internet"}],
    )
    # BusyBox's shell would run its own tc.
    with_tc = patch.object(connection, "_PROLOGUE", connection._PROLOGUE + 'tc() { /opt/tc "$@"; }\n')
    with running_machine(folder) as ssh_config, with_tc:
        bench = only(square_on(ssh_config), "n2", "n3", "n4")
        linux = only(bench, "n3", "n4")
        everywhere(linux, "mkdir -p /run/systemd/system")
        sh(bench, "n4", f"ln -s /opt/nft /usr/sbin; {LAN}")
        sh(bench, "n3", f"ln -s /opt/iptables /usr/sbin && {DROP_BY_DEFAULT['iptables']} && {{ {UPLINK}; }}")
        sh(bench, "n2", UPLINK)
        with routers_on(only(bench, "n2")) as router:
            mesh = bench.replace(nodes=router.nodes | linux.nodes, name="hwsim")
            mesh = mesh.replace(range_m=None, links=[["n2", "n3"], ["n3", "n4"]])
            uplink = {"gateway": {"interface": "wan0"}}
            mesh = changed(mesh, n2=uplink, n3=uplink, n4={"clients": "192.168.5.0/24"}).replace(flows=flows)
            record(mesh, plan, "hwsim", "idle")
            # The stand-in for fw4 loads no includes, so the router's accept rules do not read back whole.
            with patch.object(ConnectedNode, "_shortfall", lambda *_: None):
                deployed(mesh, plan, enforce=True, persist=True, verify=False)
                record(mesh, plan, "hwsim", "deployed")


def record_userlands(folder):
    """A ring of three systems under every feature, as `deploy --save` writes it, and babeld's tables."""
    with userlands.running_userlands(folder) as ring:
        deployed(ring, userlands.PLAN, **userlands.EVERY_FEATURE)
        deployed(ring, userlands.PLAN, **userlands.EVERY_FEATURE, save=userlands.SAVED_ANSWERS)
        userlands.BABELD_OUTPUT.mkdir(exist_ok=True)
        for result in testbed.run(ring, BABELD_TABLES, nodes=userlands.USERLANDS):
            (userlands.BABELD_OUTPUT / f"{result.node}.txt").write_text(result.stdout)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1] == "lab":
            record_lab()
        else:
            {"machine": record_machine, "userlands": record_userlands}[sys.argv[1]](Path(scratch))
