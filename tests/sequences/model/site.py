"""The back end on which the product runs against modelled hosts, with no lab and no waiting."""

import itertools
import json
import re
import tempfile
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

from playbooks.ssh.config import SshConfig
from playbooks.ssh.transport import TransportFactory
from testbed.lab.files import write_files
from testbed.lab.interfaces import MANAGEMENT_INTERFACE, management_address
from tests.sequences.model.files import File, OpenFile
from tests.sequences.model.host import ModelledHost
from tests.sequences.model.logins import log_in
from tests.sequences.model.scheduler import Ended, Scheduler
from tests.sequences.village import LINKS, VILLAGE, dying_at


@cache
def _lab_files():
    """Return the live inventory, the layout and the SSH settings of a lab that is never started."""
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name)
    live = write_files(path, VILLAGE, medium=path, sshd="", temporary=True, slowdown=1)
    settings = {name: SshConfig(live.ssh_config).host(name) for name in live.nodes}
    return live, json.loads((path / "layout.json").read_text()), settings, folder


class ModelledSite:
    lease_s = 60
    patience_s = 3
    """How long a client may wait for an answer that is due."""

    def __init__(self):
        self.live, layout, self._ssh_settings, _ = _lab_files()
        self.scheduler, self._cables, self._logins = Scheduler(), {}, []
        self.hosts = {e["hostname"]: ModelledHost(self, e["hostname"], e["radios"]) for e in layout["nodes"]}
        self._wired, hosts = set(self.hosts), list(self.hosts.values())
        for number, host in enumerate(hosts):
            host.wired_ports.append((MANAGEMENT_INTERFACE, f"{management_address(number)}/30", None))
        for cable in layout["cables"]:
            for end, other in itertools.permutations((cable["near"], cable["far"])):
                host, gateway = hosts[end["host"]], other["prefix"].partition("/")[0]
                host.wired_ports.append(
                    (end["interface"], end["prefix"], "default" in end["routes"] and gateway)
                )
                if end["loopback_address"]:
                    host.loopback[1:] = [f"{end['loopback_address']}/32"]
                self._cables[host, end["interface"]] = (hosts[other["host"]], other["interface"])
        self.revive(self.hosts)

    def close(self):
        self.scheduler.close()

    def has_wire(self, host):
        return host.name in self._wired

    def peers_of(self, port):
        """Return the ports that hear what this one sends."""
        if port.channel is None:
            far, name = self._cables.get((port.host, port.name), (None, None))
            ports = [far.kernel.ports[name]] if far and far.kernel else []
        else:
            near = [self.hosts[name] for link in LINKS if port.host.name in link for name in link]
            ports = [
                p
                for host in near
                if host is not port.host
                for p in host.radios
                if p.channel == port.channel != 0
            ]
        return [far for far in ports if far.is_up and port.is_up]

    def wire(self, machines):
        self._wired = set(machines)

    def kill(self, machines):
        for name in machines:
            self.hosts[name].cut_power()

    def revive(self, machines):
        booting = [self.hosts[name].boot() for name in machines]
        self.scheduler.run(lambda: [process.wait() for process in booting])

    def wait(self, seconds):
        self.scheduler.run(lambda: self.scheduler.sleep(seconds))

    def on_consoles(self, scripts):
        outputs = {name: File() for name in scripts}
        running = [
            self.hosts[name].start(
                script, {0: OpenFile(File())} | dict.fromkeys((1, 2), OpenFile(outputs[name]))
            )
            for name, script in scripts.items()
        ]
        self.scheduler.run(lambda: [process.wait() for process in running])
        return {name: output.text for name, output in outputs.items()}

    def control(self, work):
        with self._as_the_products_world():
            return self.scheduler.run(work, group=object())

    def control_and_die(self, work, writes, *, says_goodbye):
        group, first_login = object(), len(self._logins)

        def die():
            for task in list(self.scheduler.tasks):
                if task.group is group:
                    self.scheduler.end(task)
            for login in self._logins[first_login:]:
                login.outlive_controller(is_told=says_goodbye)
            raise Ended

        with self._as_the_products_world(), dying_at(writes, die):
            return self.scheduler.run(lambda: [work()], group) is None

    def send_flows(self, deployment):
        """iperf3 is not modelled, so a measurement is its deploy and the way back."""
        self.scheduler.sleep(5)

    @contextmanager
    def _as_the_products_world(self):
        hosts = list(self.hosts.values())

        def connect(factory, host, hop=None):
            self.scheduler.sleep(0.01)
            login = log_in(self, hosts[int(re.fullmatch(r"node(\d+)\.lab\.invalid", host.hostname)[1])], hop)
            self._logins.append(login)
            factory._opened.callback(login.close)
            return login

        def read_tallies(mesh, wall_s):
            self.scheduler.sleep(wall_s)
            return dict.fromkeys(mesh.nodes, "")

        with ExitStack() as stack:
            stack.enter_context(patch.object(TransportFactory, "connect", connect))
            stack.enter_context(patch.object(SshConfig, "host", lambda _, name: self._ssh_settings[name]))
            stack.enter_context(patch("testbed.operating.watch.read_tallies", read_tallies))
            stack.enter_context(self.scheduler.as_pythons_threads())
            yield
