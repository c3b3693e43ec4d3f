"""Looking at nodes with their own tools, independently of the playbooks' parsers."""

import re
import time

import testbed

_SNAPSHOT = """
ip -o -4 addr show | sed 's/^[0-9]*: //'; ip rule show; ip -4 route show table all
ip -o link show | sed -n 's/^[0-9]*: \\([^:@]*\\)[^<]*<[^>]*[<,]UP[,>].*/\\1 is up/p'
ip neigh show | grep PERM
cd /proc/sys/net/ipv4; grep -s . ip_forward fib_multipath_hash_* conf/*/forwarding conf/*/*_redirects conf/*/*rp_*
if [ -e /run/emulated-radios ]; then
    for mac in $(cat /run/emulated-radios); do cut -d' ' -f1,2 /run/mesh-lab/radios/$mac.state; done
else
    for name in $(iw dev | sed -n 's/.*Interface //p'); do
        { iw dev $name info; iw dev $name get power_save; } | grep -E 'addr|ssid|type|channel|save' | sed "s/^/$name/"
    done
    iw phy | grep 'RTS thr'; iw reg get | grep ^country
fi
ls /var/run/mesh-testbed/*.json 2>/dev/null; true
"""


def sh(inventory, node, script):
    (result,) = testbed.run(inventory, script, nodes=[node], timeout_s=120)
    assert result.status == 0, result
    return result.stdout


def snapshot(inventory):
    """Return each node's network settings, as sorted lines."""
    results = testbed.run(inventory, _SNAPSHOT)
    assert all(result.status == 0 for result in results), results
    return {r.node: sorted(r.stdout.replace(" linkdown", "").splitlines()) for r in results}


def sent_bytes(inventory):
    return {
        (result.node, name): int(row.split()[8])
        for result in testbed.run(inventory, "cat /proc/net/dev")
        for name, row in re.findall(r"(\w+):(.*)", result.stdout)
    }


def busy_radios(inventory, node, script, least_bytes):
    """Return the (node, interface) pairs that sent at least so much while a script ran."""
    before = sent_bytes(inventory)
    sh(inventory, node, script)
    return {key for key, total in sent_bytes(inventory).items() if total - before[key] >= least_bytes}


def eventually(condition, within_s=60):
    deadline = time.monotonic() + within_s
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.2)
