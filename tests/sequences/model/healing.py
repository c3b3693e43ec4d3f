"""What stands in for the service of `--heal` on a modelled node. Neither babeld nor its watcher is modelled.

While it runs, packets.py finds any way that exists. So only the lab can show that healing works.
"""

from playbooks.node.services.babeld import FOLDER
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
    named = [(port, name) for port, far in peers for a in far.addresses for name in (a, a.rpartition(".")[2])]
    return "".join(f"good:{port.name}:{name} " for port, name in named) + "\n"
