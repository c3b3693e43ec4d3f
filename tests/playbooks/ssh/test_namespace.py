"""Logins that need addresses, host names or accounts of their own, in namespaces that the test makes."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.sshd import NEEDS_SSH, until

pytestmark = pytest.mark.slow

SET_UP = """
set -e; cd "$1"; PATH=$PATH:/usr/sbin
ip link set lo up; ip link add br-lan type veth peer name other
ip link set br-lan up; ip link set other up; ip address add fe80::1/64 dev br-lan nodad
for file in passwd hosts nsswitch.conf; do mount --bind $file /etc/$file; done
touch ready; exec cat
"""
FILES = {
    "passwd": "pi:*:1000:1000::/:/bin/sh\nfresh::1000:1000::/:/bin/sh\n",
    "hosts": "127.0.0.1 roof.mesh.example roof.mesh.example.\n127.0.0.1 twice\n127.0.0.2 twice\n",
    "nsswitch.conf": "passwd: files\ngroup: files\nhosts: files\n",
}
CLIENT = """
import json, sys
from contextlib import closing
from pathlib import Path
import testbed
from playbooks.deploy.connector import Connector
from playbooks.options import DeployOptions

nodes = {f"n{number}": {"ssh": name} for number, name in enumerate(sys.argv[2:])}
inventory = testbed.Inventory(ssh_config=Path(sys.argv[1]), nodes=nodes, sudo="never")
seen = {}
with closing(Connector(inventory, DeployOptions(), inventory.nodes)) as connector:
    for name, node in inventory.nodes.items():
        connection = connector.connect(name)
        seen[node.ssh] = connection.run("echo $SSH_CONNECTION").stdout.split()[2]
        if node.ssh.startswith("gate"):
            further = connector.connect_through(name, connection, "fe80::1%br-lan")
            seen[f"through {node.ssh}"] = further.run("echo $SSH_CONNECTION").stdout.split()[2]
print(json.dumps(seen))
"""
CONFIG = f"""
User pi
Host near jumped fe80::*
  HostName fe80::1%%br-lan
Host jumped
  ProxyJump gate
Host roof
  CanonicalizeHostname yes
  CanonicalDomains mesh.example
  HostName roof
Match canonical host roof.mesh.example
  HostKeyAlias canonical
Host upper
  HostName ROOF.Mesh.Example
Match host roof.mesh.example
  HostKeyAlias canonical
Host checked
  HostName twice
  CheckHostIP yes
Host gate-by-ssh
  {NEEDS_SSH}
"""


def test_testbed_reaches_the_same_addresses_as_ssh(site):
    for name, text in FILES.items():
        (site.folder / name).write_text(text)
    site.know(f"{site.name},canonical,twice,[fe80::1%br-lan]:{site.port} {site.key('host')}")
    site.client.append(CONFIG)
    site.server += [
        f"ListenAddress [::]:{site.port}",
        "PasswordAuthentication yes",
        "PermitEmptyPasswords yes",
    ]
    holder = site.spawn("unshare", "-rmn", "sh", "-c", SET_UP, "sh", site.folder, stdin=subprocess.PIPE)
    until((site.folder / "ready").exists)
    inside = [
        "nsenter",
        "-t",
        str(holder.pid),
        "-U",
        "-m",
        "-n",
        "--preserve-credentials",
        f"--wd={Path.cwd()}",
    ]
    inside += ["unshare", "--map-user=1000", "--map-group=1000"]  # as root, sshd would need real privileges
    site.start(inside)

    bracketed = f"[fe80::1%br-lan]:{site.port}"
    names = [
        "near",
        "jumped",
        "fe80::1%br-lan",
        "roof",
        "upper",
        "checked",
        "fresh@node",
        "gate",
        "gate-by-ssh",
    ]
    stock = {}
    for name in names:
        command = ["ssh", "-F", site.config, "-oBatchMode=yes", name, "echo $SSH_CONNECTION"]
        stock[name] = subprocess.check_output([*inside, *command], text=True).split()[2]
    assert stock["near"] == "fe80::1%br-lan"
    assert "Accepted none for fresh" in site.log
    ours = subprocess.check_output([*inside, sys.executable, "-c", CLIENT, site.config, *names, bracketed])
    link_local = dict.fromkeys([bracketed, "through gate", "through gate-by-ssh"], stock["near"])
    assert json.loads(ours) == stock | link_local
