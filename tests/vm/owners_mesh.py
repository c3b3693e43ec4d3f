"""A chain of the machine's nodes that runs a mesh of its owner's, before any deploy."""

import shlex
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import testbed

MESH_NAME = "Freifunk Süd's mesh"
BATMAN, BABEL = "fd00:ba7::", "fd00:bab::"
"""A node's number follows each of these."""

_PREPARE = """ln -sf /opt/batctl /opt/babeld /opt/wpa_cli /usr/sbin
mount -t debugfs none /sys/kernel/debug
hear() { for radio in wlan0 wlan1; do
    echo $1 >/sys/kernel/debug/ieee80211/$(cat /sys/class/net/$radio/phy80211/name)/hwsim/group
done; }
"""
_STOP = """for daemon in /run/owner/*.pid; do kill $(cat $daemon); done; sleep 1
hear 1; umount /sys/kernel/debug; /full/ip link del bat0; /full/ip -6 addr flush dev lo scope global
for radio in wlan0 wlan1; do ip link set $radio down; iw dev $radio set type managed; done
echo 0 >/proc/sys/net/ipv6/conf/all/forwarding
rm -rf /run/owner /usr/sbin/batctl /usr/sbin/babeld /usr/sbin/wpa_cli; true"""


def by_iw(radio, mhz):
    return (
        f"iw dev {radio} set type mp; ip link set {radio} up; iw dev {radio} mesh join "
        f"{shlex.quote(MESH_NAME)} freq {mhz} HT20 "
        "basic-rates 6,12 beacon-interval 500 mesh_fwding=0 mesh_ttl=7"
    )


def by_supplicant(radio, mhz):
    network = [f"ssid={MESH_NAME.encode().hex()}", "mode=5", f"frequency={mhz}", f"scan_freq={mhz}"]
    network += ["key_mgmt=NONE", "mesh_basic_rates=60 120", "mesh_fwding=0", "beacon_int=500"]
    text = "\n".join(["ctrl_interface=/run/owner/control", "p2p_disabled=1", "network={", *network, "}"])
    return (
        f"iw dev {radio} set type mp; ip link set {radio} up; echo '{text}' >/run/owner/{radio}.conf\n"
        f"wpa_supplicant -B -i {radio} -c /run/owner/{radio}.conf -P /run/owner/{radio}.pid"
    )


def in_ibss(radio, mhz):
    return (
        f"iw dev {radio} set type ibss; ip link set {radio} up; iw dev {radio} ibss join adhoc {mhz} NOHT "
        "fixed-freq 02:ca:ff:ee:ba:be beacon-interval 400 basic-rates 6,12"
    )


def batman(number, *radios):
    ports = "; ".join(f"/full/ip link set {radio} master bat0" for radio in radios)
    return (
        f"/full/ip link add bat0 type batadv; {ports}; ip link set bat0 up; "
        f"/full/ip addr add {BATMAN}{number}/64 dev bat0 nodad"
    )


def babeld(number, *radios, hello_s=2):
    return (
        f"/full/ip addr add {BABEL}{number}/128 dev lo; echo 1 >/proc/sys/net/ipv6/conf/all/forwarding; "
        f"babeld -D -r -h {hello_s} -I /run/owner/babeld.pid -S '' -L /run/owner/babeld.log "
        f"-C 'skip-kernel-setup true' -C 'redistribute local ip {BABEL}/64' -C 'redistribute local deny' "
        + " ".join(radios)
    )


def on(inventory, node, script):
    (done,) = testbed.run(inventory, script, nodes=[node], timeout_s=120)
    return done


@contextmanager
def owners_chain(wired, scripts):
    """Run each node's script. A node hears only those before and after it."""

    def start(node):
        groups = 3 << list(scripts).index(node)
        done = on(wired, node, f"{_PREPARE}hear {groups}; mkdir /run/owner; set -e\n{scripts[node]}")
        assert done.status == 0, done

    try:
        with ThreadPoolExecutor() as pool:
            list(pool.map(start, scripts))
        yield
    finally:
        testbed.run(wired, _PREPARE + _STOP, nodes=list(scripts))


def through_the_mesh(wired, folder, prefix):
    """Return the inventory in which only n1 has a wire. The owner's daemon routes to the other nodes."""
    hosts = [
        f"Host {n}\n  HostName {prefix}{n[1]}\n  Port 22\n  ProxyJump n1\n" for n in list(wired.nodes)[1:]
    ]
    (folder / "routed").write_text(f"{''.join(hosts)}Host *\nInclude {wired.ssh_config}")
    return wired.replace(ssh_config=folder / "routed")


_OWN = r"""/full/ip -o addr show | sed 's/^[0-9]*: //; s/ *valid_lft.*//'; /full/ip -4 rule; /full/ip -6 rule
/full/ip route show table all | grep -v 'proto babel' | sed 's/ linkdown//'
/full/ip -o link show | sed -n 's/^\([0-9]*: [^:]*\).*\(master [^ ]*\).*/\1 \2/p'
grep -s . /proc/sys/net/ipv4/conf/*/*rp_* /proc/sys/net/ipv?/conf/*/forwarding
grep -s . /run/owner/*.pid /run/owner/*.conf
for radio in wlan0 wlan1; do
    { iw dev $radio info | grep -v -e channel -e txpower; iw dev $radio mesh_param dump; iw dev $radio link |
        grep -v freq; iw dev $radio station dump | grep -e 'beacon int' -e DTIM | sort -u; } 2>&1 |
        sed "s/^/$radio /"
done"""


def all_but_channels(wired):
    """Return what no deploy of channels may change, as sorted lines for each node."""
    return {done.node: sorted(done.stdout.splitlines()) for done in testbed.run(wired, _OWN, timeout_s=120)}


def frequencies(wired):
    script = "for radio in wlan0 wlan1; do iw dev $radio info | sed -n 's/.*(\\(.*\\) MHz).*/\\1/p'; done"
    return {done.node: tuple(map(int, done.stdout.split())) for done in testbed.run(wired, script)}
