"""What stands in for the service of `--heal` on a modelled node. Neither babeld nor its watcher is modelled.

While it runs, packets.py finds any way that exists. So only the lab can show that healing works.
"""

import re

from playbooks.node.services.babeld import FOLDER, SCRIPT_FILE
from tests.sequences.model.files import Device, File
from tests.sequences.model.scheduler import NotModelledError


def service(shell, verb):
    host = shell.host
    folder = host.files.find(FOLDER)
    if verb == "start":
        host.is_healing = True
        folder |= {"dead": File(), "neighbours": Device(lambda: _neighbours(host))}
    elif verb == "stop":
        host.is_healing = False
        for name in ("dead", "neighbours"):
            folder.pop(name, None)
    elif verb == "status":
        shell.say("running\n" if host.is_healing else "")
    else:
        raise NotModelledError(f"the verb {verb} of the healing service")
    return 0


def _neighbours(host):
    peers = [(port, far) for port in host.radios for far in host.peers_of(port) if far.host.is_healing]
    return "".join(f"good:{port.name}:{_name_of(far)} " for port, far in peers) + "\n"


def _name_of(port):
    """Return the number that a node has on the map which its service holds."""
    found = re.search(r"(?m)^self='(\d+)'", port.host.files.find(SCRIPT_FILE).text)
    return found[1] if found else port.addresses[0]
