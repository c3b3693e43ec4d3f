"""What a machine is like, as its own tools show on a console. None of the product's code reads it."""

import re
from dataclasses import dataclass

from tests.sequences.village import INTERNET

_FOLDER = "/var/run/mesh-testbed"
_LOOK = f"""
echo "== addresses"; ip -o -4 addr show
echo "== links"; ip -o link show
echo "== radios"
while read -r mac; do
    read -r state </run/mesh-lab/radios/$mac.state; echo "$mac $state"
done </run/emulated-radios
echo "== routing"; ip -o -4 rule show; ip -o -4 route show table all; ip -4 neigh show nud permanent
echo "== sysctls"; net=/proc/sys/net/ipv4; grep -s . $net/fib_multipath_hash_* $net/conf/*/forwarding \\
    $net/conf/*/*_redirects $net/conf/*/rp_filter $net/conf/*/arp_ignore $net/conf/*/arp_announce
echo "== firewall"; nft -s list ruleset
echo "== queues"; tc qdisc show
echo "== classes"; tc class show dev wlan0; tc class show dev wlan1
echo "== plan"; cat {_FOLDER}/plan.json 2>/dev/null
echo "== files"
for file in {_FOLDER}/* {_FOLDER}/*/*.sh /etc/mesh-testbed /etc/mesh-testbed/* /etc/*.d/*mesh-t*; do
    [ ! -e "$file" ] || echo "$file"
done
echo "== programs"; grep -hsx -e babeld -e iperf3 -e tcpdump /proc/[0-9]*/comm
"""
_BUSY = f"""read -r now _ </proc/uptime
{{ read -r _ expiry _ <{_FOLDER}/lock; }} 2>/dev/null &&
    [ $((expiry - 1000000000)) -ge ${{now%.*}} ] && echo locked
for file in {_FOLDER}/undoing {_FOLDER}/undo.????????*; do [ ! -e "$file" ] || echo "$file"; done
nft -s list ruleset | grep _proof"""
# What healing changes as it works, and what follows from a neighbour's state.
_OF_HEALING = re.compile(r"table (17[78]|5[7-9]\d|6[0-8]\d|69[0-8])\b")
_DETOURS = re.compile(r"^table \S+ \S*(detours|heal|borrow)\S* \{.*?^\}", re.S | re.M)
# By this a node tells its neighbours how a vote has ended, until the next session takes it away.
_VOTE_MARK = re.compile(r"local \S+ dev lo table local scope host")
_PASSING = re.compile(r" (linkdown|dead|refcnt \d+|direct_packets_stat \d+)")
_RECORDED_HOPS = 9


@dataclass(frozen=True)
class MachineState:
    addresses: frozenset
    own_address: str | None
    """The one that its radios bear."""
    channels: dict
    """By interface. None for a radio that is down or untuned."""
    plan: str
    """The text that it holds, if any."""
    settings: frozenset
    """Its addresses, radios, rules, routes, neighbours, sysctls, firewall and queues, as lines."""
    features: frozenset
    has_stored_plan: bool
    traces: frozenset
    """The product's files and programs, but for the log of its last undo."""

    def difference(self, other):
        return sorted(self.settings ^ other.settings)[:6] or ["its plan"] * (self.plan != other.plan)


def observe(site, machines):
    return {name: _read(text) for name, text in site.on_consoles(dict.fromkeys(machines, _LOOK)).items()}


def _read(text):
    parts = re.split(r"(?m)^== (\w+)\n", text)
    said = dict(zip(parts[1::2], parts[2::2], strict=True))
    held = re.findall(r"(?m)^\d+: (\S+) +inet ([\d.]+)", said["addresses"])
    links = re.findall(r"(?m)^\d+: ([^:@]+)\S* <(\S+)> .* link/\w+ (\S+)", said["links"])
    up = {name for name, flags, _ in links if "UP" in flags.split(",")}
    names = {mac: name for name, _, mac in links}
    tuned = {names[words[0]]: int(words[2]) for words in map(str.split, said["radios"].splitlines())}
    lines = [f"{name} has {address}" for name, address in held] + [f"{name} is up" for name in up]
    lines += [f"{name} is on channel {channel}" for name, channel in tuned.items()]
    lines += _DETOURS.sub("a table for detours", said["firewall"]).splitlines()
    lines += [line for key in ("routing", "sysctls") for line in said[key].splitlines()]
    lines += [line for line in said["queues"].splitlines() if not line.startswith("qdisc noqueue")]
    marks = [line for line in lines if _VOTE_MARK.fullmatch(line.strip())]
    lines = [line for line in lines if line not in marks]
    files = said["files"].split()
    features = {"heal": f"{_FOLDER}/babel/service.sh" in files, "enforce": "qdisc htb" in said["queues"]}
    # A node with no link has the queues for borrowing, but no script.
    features["borrow"] = f"{_FOLDER}/borrow/service.sh" in files or "ceil 10Gbit" in said["classes"]
    return MachineState(
        addresses=frozenset(address for _, address in held) - {"127.0.0.1"},
        own_address=next((address for name, address in held if name in tuned), None),
        channels={name: channel if channel and name in up else None for name, channel in tuned.items()},
        plan=said["plan"].strip(),
        settings=frozenset(
            " ".join(_PASSING.sub("", line).split()) for line in lines if not _OF_HEALING.search(line)
        ),
        features=frozenset(name for name, is_on in features.items() if is_on),
        has_stored_plan="/etc/mesh-testbed/boot.sh" in files,
        traces=frozenset([*files, *marks, *said["programs"].split()]) - {f"{_FOLDER}/undo.log"},
    )


def busy_machines(site, machines):
    """Return those that hold a lock that has not run out, or have a change or a test of NAT to undo."""
    return {name: said for name, said in site.on_consoles(dict.fromkeys(machines, _BUSY)).items() if said}


def ways_to_internet(site, machines, states):
    """Ping from the client of each machine. Return the machines that each answered ping passed, out and back.

    The packet's Record Route option tells. Where its nine places are too few, the way is given as None.
    """
    # With a deadline of its own, ping would give up at the first "unreachable".
    script = f"""read -r now _ </proc/uptime; end=$((${{now%.*}} + {site.patience_s}))
    until ping -n -R -c 1 -W 1 {INTERNET} || [ "${{now%.*}}" -ge $end ]; do
        sleep 0.3; read -r now _ </proc/uptime
    done"""
    ways = {}
    for host, said in site.on_consoles({f"{name}-client": script for name in machines}).items():
        if f"bytes from {INTERNET}" in said:
            hops = re.findall(r"\t([\d.]+)", said)
            passed = {name for name, state in states.items() if state.addresses & set(hops)}
            ways[host.removesuffix("-client")] = passed if 0 < len(hops) < _RECORDED_HOPS else None
    return ways
