"""Looking at nodes with their own tools, independently of the playbooks' parsers."""

import re
import time

import testbed

SNAPSHOT = r"""
ip -o -4 addr show | sed 's/^[0-9]*: //'; ip rule show; ip -4 route show table all
ip -o link show | sed -n 's/^[0-9]*: \([^:@]*\)[^<]*<[^>]*[<,]UP[,>].*/\1 is up/p'
ip neigh show | grep PERM
cd /proc/sys/net/ipv4
grep -s . ip_forward fib_multipath_hash_* conf/*/forwarding conf/*/*_redirects conf/*/*rp_*
if [ -e /run/emulated-radios ]; then
    for mac in $(cat /run/emulated-radios); do cut -d' ' -f1,2 /run/mesh-lab/radios/$mac.state; done
else
    for name in wlan0 wlan1; do iw dev $name info; iw dev $name get power_save; done |
        awk '/Interface/ {name = $2} /addr|ssid|type|channel|save/ {print name, $0}'
    { iw phy; iw reg get; } | grep -e 'RTS thr' -e ^country
fi
echo /var/run/mesh-testbed/*.json
"""


def sh(inventory, node, script):
    (result,) = testbed.run(inventory, script, nodes=[node], timeout_s=120)
    assert result.status == 0, result
    return result.stdout


def snapshot(inventory, first=""):
    """Return each node's network settings, as sorted lines."""
    results = testbed.run(inventory, first + SNAPSHOT)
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
    sent = {key: total - before[key] for key, total in sent_bytes(inventory).items()}
    # The logins themselves go by the management wire.
    return {(node, name) for (node, name), size in sent.items() if size >= least_bytes and name != "mgmt0"}


def eventually(condition, within_s=90):
    deadline = time.monotonic() + within_s
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.2)


def only(inventory, *names, **fields):
    """Return an inventory of some nodes and no flows. `fields` changes each node."""
    nodes = {name: inventory.nodes[name].model_dump(exclude_unset=True) | fields for name in names}
    return inventory.replace(nodes=nodes, flows=())


def deployed(inventory, plan, **options):
    """Deploy for good, and return each node's steps."""
    with testbed.deploy(inventory, plan, **options) as deployment:
        deployment.keep()
    return deployment.steps
