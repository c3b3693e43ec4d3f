"""Reading a lab node's kernel and files with its own tools, and putting a stored copy of them back."""

import shlex

import testbed

STATE_FOLDER = "/var/run/mesh-testbed"

_RADIO_SETTINGS = "forwarding rp_filter send_redirects accept_redirects arp_ignore arp_announce arp_filter"
_READ = {
    "radios_up": r"ip -o link show up | grep -o 'wlan[0-9]*' || true",
    "addresses": """ip -o -4 addr show | awk '$2 != "mgmt0" && $4 !~ /^127/ {print $4, "dev", $2}'""",
    "neighbours": "ip neigh show nud permanent | sed 's/ PERMANENT.*//'",
    "routes": r"ip -o -4 route show table all | tr -d '\\' | grep -v -e 'proto kernel' -e mgmt0 || true",
    "rules": r"ip -4 rule show | grep -v -e ^0: -e '^3276[67]:' | sed 's/^\([0-9]*\):/priority \1/'",
    "sysctls": "cd /proc/sys/net/ipv4; grep -s . fib_multipath_hash_policy "
    + " ".join(f"conf/all/{key} conf/wlan*/{key}" for key in _RADIO_SETTINGS.split()),
}


def shell(inventory, node, script):
    (result,) = testbed.run(inventory, script, nodes=[node], root=True)
    assert result.status == 0, result
    return result.stdout


def read_kernels(inventory):
    """Return each node's network settings, as sorted lines by subject."""
    kernels = {}
    for result in testbed.run(inventory, "; echo @@; ".join(_READ.values()), root=True):
        parts = result.stdout.replace(" linkdown", "").split("@@\n")
        kernels[result.node] = {
            subject: sorted(" ".join(line.split()) for line in part.splitlines())
            for subject, part in zip(_READ, parts, strict=True)
        }
    return kernels


def kernel_script(kernel):
    """Return shell text that replaces a node's network settings with those that `read_kernels` gave."""
    lines = [
        "for name in wlan0 wlan1; do ip link set $name down; ip addr flush dev $name; done",
        "ip addr flush dev lo scope global",
        _READ["rules"] + " | while read -r rule; do ip rule del $rule; done",
        r"ip route show table all | sed -n 's/.* table \([0-9][0-9]*\).*/\1/p' | sort -u |",
        "    while read -r table; do ip route flush table $table; done",
        "set -e",
    ]
    for path, value in (line.split(":") for line in kernel["sysctls"]):
        lines.append(f"echo {value} >/proc/sys/net/ipv4/{path}")
    lines += ["ip -batch - <<END", *(f"link set {name} up" for name in kernel["radios_up"])]
    lines += [f"addr add {address}" for address in kernel["addresses"]]
    lines += [f"neigh replace {neighbour} nud permanent" for neighbour in kernel["neighbours"]]
    lines += [f"route add {route}" for route in sorted(kernel["routes"], key=lambda route: " via " in route)]
    return "\n".join([*lines, *(f"rule add {rule}" for rule in kernel["rules"]), "END\n"])


def files_script(files):
    """Return shell text that replaces the files in which a node keeps its state."""
    lines = [f"mkdir -p {STATE_FOLDER}; cd {STATE_FOLDER}; rm -f *.json"]
    return "\n".join(lines + [f"printf %s {shlex.quote(text)} >{name}" for name, text in files.items()])
