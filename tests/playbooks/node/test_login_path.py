"""The probe for a login's path, on the kernel's own bridges and tunnels."""

import os
import subprocess

import pytest

from playbooks.node.reading.facts import Facts, probe
from playbooks.shell.sections import ProbeOutput

NETWORK = """set -e; mount -t sysfs sysfs /sys
ip link add port type veth peer name other; ip link add link port name vlan type macvlan
ip link add bridge0 type bridge; ip link set vlan master bridge0; ip tuntap add tunnel mode tun
ip address add 192.0.2.1/24 dev bridge0; ip address add 198.51.100.1/24 dev tunnel
for name in port other vlan bridge0 tunnel; do ip link set $name up; done
exec "$@"
"""


@pytest.mark.parametrize("shell", [["dash"], ["busybox", "sh"]], ids="-".join)
@pytest.mark.parametrize(
    ("subnet", "interfaces", "tunnelled"),
    [("192.0.2", {"bridge0", "vlan", "port"}, False), ("198.51.100", {"tunnel"}, True)],
)
def test_all_that_lies_below_a_login_is_found(shell, subnet, interfaces, tunnelled):
    login = f"{subnet}.2 40000 {subnet}.1 22"
    command = ["unshare", "-Urnm", "sh", "-c", NETWORK, "sh", *shell, "-c", probe(), "sh", login]
    environment = os.environ | {"PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin"}
    said = subprocess.check_output(command, text=True, env=environment)
    path = Facts("node", ProbeOutput(said)).login_path
    assert (path.known, path.interfaces, path.tunnelled) == (True, interfaces, tunnelled)
