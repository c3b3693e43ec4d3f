"""A chain of six with a gateway next to each end and clients at both ends, and ways to look at its hosts."""

import re
import subprocess

import testbed
from planner.plan import PlannedPath
from tests.support.plans import plan_of

INTERNET = "203.0.113.1"
CHAIN = testbed.Inventory(
    name="chain",
    channels=[1, 6, 11],
    links=[[f"n{number}", f"n{number + 1}"] for number in range(1, 6)],
    nodes={
        "n1": {"clients": "192.168.1.0/24"},
        "n2": {"gateway": True, "clients": "192.168.2.0/24"},
        "n3": {},
        "n4": {},
        "n5": {"gateway": {"interface": "dsl0", "uplink_mbps": 20}},
        "n6": {"clients": {"subnet": "192.168.6.0/24", "interface": "br-lan"}},
    },
)
CHANNELS = {"n1": (1, None), "n2": (1, 6), "n3": (6, 11), "n4": (11, 1), "n5": (1, 6), "n6": (6, None)}
NEAREST = plan_of(CHANNELS)


def path_of(text, mbps=0):
    words = text.split()
    return PlannedPath(nodes=words[::2], channels=words[1::2], mbps=mbps)


def changed(inventory, **nodes):
    """Return the inventory with some keys of some nodes replaced."""
    return inventory.replace(
        nodes={
            name: node.model_dump(exclude_unset=True) | nodes.get(name, {})
            for name, node in inventory.nodes.items()
        }
    )


def _ssh(live, host):
    # A login costs more than most scripts do. The shared connections end with the lab.
    shared = [
        "-o",
        "ControlMaster=auto",
        "-o",
        "ControlPersist=60",
        "-S",
        f"{live.ssh_config.parent}/%n.socket",
    ]
    return ["ssh", "-F", live.ssh_config, *shared, host]


def on_host(live, host, script, check=True):
    """Run shell text on any host of a lab, with OpenSSH."""
    done = subprocess.run([*_ssh(live, host), script], input="", capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 or not check, done
    return done.stdout


def answers(live, host, *addresses, within_s=20):
    """Return those of the addresses that answer a host's ping."""
    pings = "".join(f"(ping -c 1 -w {within_s} {a} >/dev/null 2>&1 && echo {a}) & " for a in addresses)
    return set(on_host(live, host, f"{pings}wait").split())


def seen_as(live, host):
    """Return the address under which a host's TCP connection arrives at the internet host."""
    connections = f"ss -Htn state established src {INTERNET}:22"
    on_host(live, "internet", f"while {connections} | grep -q .; do sleep 0.1; done")
    connect = f"exec 3<>/dev/tcp/{INTERNET}/22; read <&3; echo up; cat"
    command = [*_ssh(live, host), f"timeout 60 bash -c '{connect}'"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:
        assert client.stdout.readline() == "up\n"
        listing = on_host(live, "internet", connections)
    (address,) = set(re.findall(r":22\s+([\d.]+):", listing))
    return address
