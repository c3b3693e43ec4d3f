"""A node with an owner's set-up, made for real in a network namespace of its own, and read by the probes."""

import secrets
import subprocess
from contextlib import contextmanager
from functools import cached_property
from types import SimpleNamespace

from playbooks.net import iproute
from playbooks.net.firewall.detect import firewall_probe
from playbooks.node.reading.facts import Facts
from playbooks.shell.sections import ProbeOutput
from testbed.lab.dependencies import SYSTEM_PATH

_INTERFACES = """set -e
for n in wlan0 wlan1 wan0 lan0 vpn0; do echo link add $n type veth peer name $n-far; done | ip -batch -
for n in wan0 lan0 vpn0; do echo link set $n up; echo link set $n-far up; done | ip -batch -
ip link set lo up; ip addr add 192.168.7.1/24 dev lan0
ip addr add 192.0.2.2/24 dev wan0; ip route add default via 192.0.2.1"""


class VethFacts(Facts):
    """Any interface passes for a radio."""

    @cached_property
    def radios(self):
        return [SimpleNamespace(interface=name) for name in self.kernel.interfaces]

    def find_radio(self, radio):
        return next(found for found in self.radios if found.interface == radio.name)


class OwnersNode:
    def __init__(self, shell):
        self._shell = shell

    def run(self, script):
        end = secrets.token_hex()
        self._shell.stdin.write(f"{{ {script}\n}} </dev/null 2>&1; echo; echo {end}\n")
        self._shell.stdin.flush()
        said = ""
        while (line := self._shell.stdout.readline()) != f"{end}\n":
            assert line, f"the set-up failed: {said}"
            said += line
        return said

    def facts(self, *, is_wired=True, is_gateway=False):
        firewalls = firewall_probe(is_wired=is_wired, is_gateway=is_gateway)
        probe = f'echo "@@ tools"; echo privileges\n{iproute.PROBE}\n{firewalls}'
        return VethFacts("a", ProbeOutput(self.run(probe)))


@contextmanager
def owners_node(script, folder):
    """Yield the node `a`, with the radios wlan0 and wlan1, the uplink wan0, lan0, and the tunnel vpn0."""
    environment = {"PATH": SYSTEM_PATH, "XTABLES_LOCKFILE": str(folder / "xtables.lock")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["unshare", "-rn", "sh"], cwd=folder, env=environment, **pipes) as shell:
        node = OwnersNode(shell)
        node.run(f"{_INTERFACES}\n{script}\nset +e")
        yield node
