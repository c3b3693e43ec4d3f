"""Copying all that a deploy leaves on lab nodes, and putting such a copy back with the nodes' own tools.

The release's Python made stored/nodes with: python -m tests.released.a69bd68.node_images
"""

import json
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import testbed
from tests.released.a69bd68.stored_files import STORED, STREET, STREET_PLAN
from tests.released.lab_nodes import STATE_FOLDER, kernel_script, shell
from tests.released.recording import json_text

BABEL = f"{STATE_FOLDER}/babel/service.sh"
OWNERS_QUEUE = "tc qdisc replace dev wlan0 root handle 5: pfifo limit 77"

_OURS = "grep -v -e mgmt0 -e 'dev wan0' -e 'dev lan0'"
_SETTINGS = "forwarding rp_filter send_redirects accept_redirects arp_ignore arp_announce arp_filter"
_READ = {
    "radios_up": r"ip -o link show up | grep -o 'wlan[0-9]*'",
    "addresses": f"""ip -o -4 addr show | awk '$4 !~ /^127/ {{print $4, "dev", $2}}' | {_OURS}""",
    "neighbours": "ip neigh show nud permanent | sed 's/ PERMANENT.*//'",
    "routes": r"ip -o -4 route show table all | tr -d '\\' | grep -v 'proto kernel' | grep table",
    "rules": r"ip -4 rule show | grep -v -e ^0: -e '^3276[67]:' | sed 's/^\([0-9]*\):/priority \1/'",
    "sysctls": "cd /proc/sys/net/ipv4; grep -s . fib_multipath_hash_policy "
    + " ".join(f"conf/all/{key} conf/*an[0-9]/{key}" for key in _SETTINGS.split()),
    "queues": "for name in wlan0 wlan1; do for part in qdisc class filter; do "
    'tc $part show dev $name | sed "s/^/$name /" | grep -v -e noqueue -e noop; done; done',
    "babel_ports": "grep -o ':1E10 ' /proc/net/udp6",
    "firewall": "nft -s list ruleset",
}
_RECORDING_TC = """#!/bin/sh
[ "$1" != -batch ] || {{ tee /run/batch | {tc} "$@" && sed 's/^/tc /' /run/batch >>/run/tc-calls; exit; }}
{tc} "$@" && echo tc "$@" >>/run/tc-calls
"""
_COUNTERS = re.compile(r" linkdown| direct_packets_stat \d+| refcnt \d+")


def read_kernels(live):
    """Return each node's network settings, as lines by subject. Only the firewall's keep their order."""
    kernels = {}
    for result in testbed.run(live, "; echo @@; ".join(_READ.values()), root=True):
        parts = _COUNTERS.sub("", result.stdout).split("@@\n")
        kernels[result.node] = {
            subject: (list if subject == "firewall" else sorted)(
                " ".join(line.split()) for line in part.splitlines()
            )
            for subject, part in zip(_READ, parts, strict=True)
        }
    return kernels


def stored_image(name):
    return json.loads((STORED / "nodes" / f"{name}.json").read_text())


def put(live, image):
    """Replace each node's settings and state files with those of an image."""
    for node, stored in image.items():
        lines = [
            f"mkdir -p {STATE_FOLDER}; cd {STATE_FOLDER}; rm -f *.json",
            "nft flush ruleset; for name in wlan0 wlan1; do tc qdisc del dev $name root; done",
            kernel_script(stored["kernel"]),
            *stored["tc"],
            "nft -f - <<'END'",
            *stored["kernel"]["firewall"],
            "END",
        ]
        for name, text in stored["files"].items():
            lines.append(f"mkdir -p {Path(name).parent}; printf %s {shlex.quote(text)} >{name}")
        shell(live, node, "\n".join(lines))
    assert read_kernels(live) == {node: stored["kernel"] for node, stored in image.items()}
    _tell_babel(live, "start")


def _tell_babel(live, word):
    results = testbed.run(live, f"[ ! -e {BABEL} ] || sh {BABEL} {word} >/dev/null 2>&1", root=True)
    assert [result.status for result in results] == [0] * len(results)


def _record(live, name):
    """The stored script starts babeld and adds its rules, so the image is taken without them."""
    _tell_babel(live, "stop")
    image = {}
    for node, kernel in read_kernels(live).items():
        names = shell(live, node, f"cd {STATE_FOLDER} && find * -type f; true").split()
        image[node] = {
            "kernel": kernel,
            "tc": shell(live, node, "grep -v -w -e show -e -V /run/tc-calls; true").splitlines(),
            "files": {name: shell(live, node, f"cat {STATE_FOLDER}/{name}") for name in names},
        }
    (STORED / "nodes" / f"{name}.json").write_text(json_text(image) + "\n")


def _deploy(live, plan, **options):
    with testbed.deploy(live, plan, **options) as deployment:
        deployment.keep()


def _record_all(folder):
    (folder / "tc").write_text(_RECORDING_TC.format(tc=shutil.which("tc")))
    (folder / "tc").chmod(0o755)
    os.environ["PATH"] = f"{folder}:{os.environ['PATH']}"
    for name in ("before", "gateway", "enforce", "heal-via"):
        with testbed.emulate(STREET, slowdown=1) as live:
            testbed.run(live, f": >/run/tc-calls; {OWNERS_QUEUE}", root=True)
            if name == "heal-via":
                _deploy(live, testbed.plan(live, algorithm="single"))
                _deploy(live, STREET_PLAN, heal=True, via="hall")
            elif name != "before":
                _deploy(live, STREET_PLAN, enforce=name == "enforce")
            _record(live, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _record_all(Path(scratch))
