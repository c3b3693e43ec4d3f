"""A modelled host of a lab: its files, processes, kernel and radios, and its power switch."""

import errno
import itertools
from ipaddress import IPv6Address

from playbooks.node.services.babeld import SCRIPT_FILE
from tests.sequences.model import borrowing, healing
from tests.sequences.model.builtins import BUILTINS
from tests.sequences.model.files import Device, File, FileTree
from tests.sequences.model.ip import ip
from tests.sequences.model.kernel import MAIN, Kernel, NextHop, Port, Route
from tests.sequences.model.nft import nft
from tests.sequences.model.ping import ping
from tests.sequences.model.programs import PROGRAMS
from tests.sequences.model.scheduler import NotModelledError
from tests.sequences.model.shell import ShellProcess
from tests.sequences.model.tc import tc

_PROGRAMS = PROGRAMS | {"ip": ip, "tc": tc, "nft": nft, "ping": ping}
_INSTALLED_BUT_NOT_MODELLED = {"babeld", "iperf3", "tcpdump"}
_NOT_INSTALLED = {"iptables", "iw", "iwconfig", "uci"}
_INIT = 'for script in /etc/rc.d/S*; do [ ! -e "$script" ] || sh "$script" start; done >/run/boot.log 2>&1'
_UNTUNED = "0 0 0 20 1 -1 802.11b auto"


class ModelledHost:
    def __init__(self, site, name, radios):
        """`site` knows the other hosts. `radios` are as in a lab's layout.json."""
        self.site, self.scheduler, self.name, self._radios = site, site.scheduler, name, radios
        self.wired_ports = []
        """The name, prefix and default route's gateway of each."""
        self.loopback = ["127.0.0.1/8"]
        self._etc = {"rc.d": {}, "init.d": {}, "passwd": File("lab:*:1000:1000::/run:/bin/sh\n")}
        self.processes, self._pids = {}, itertools.count(2)
        self.kernel = None
        """None without power."""
        self.radios, self.is_healing = [], False

    def boot(self):
        """Return the process that runs the boot scripts."""
        number = list(self.site.hosts).index(self.name)
        wired = [
            Port(self, name, f"02:00:00:00:{number:02x}:{index:02x}", True, [prefix])
            for index, (name, prefix, _) in enumerate(self.wired_ports)
        ]
        self.radios = [Port(self, radio["interface"], radio["mac"], channel=0) for radio in self._radios]
        self.kernel = Kernel(
            [Port(self, "lo", "00:00:00:00:00:00", True, self.loopback[:]), *wired, *self.radios]
        )
        for name, _, gateway in self.wired_ports:
            if gateway:
                self.kernel.add_route(Route(MAIN, "default", (NextHop(name, gateway),), protocol="static"))
        self.files = FileTree(self._first_files())
        null = self.files.open("/dev/null")
        return self.start(_INIT, dict.fromkeys(range(3), null))

    def cut_power(self):
        self.kernel, self.radios, self.is_healing = None, [], False
        for process in list(self.processes.values()):
            process.signal("KILL")

    def start(self, command, descriptors, **environment):
        shell = ShellProcess(self, descriptors)
        shell.variables, shell.exported = environment, set(environment)
        return shell.start(lambda: shell.run_program(["sh", "-c", command]))

    def adopt(self, process):
        pid = next(self._pids)
        self.processes[str(pid)] = process
        stat = Device(lambda: f"{pid} (sh) S {process.parent.pid if process.parent else 1} 0\n")
        children = Device(lambda: "".join(f"{child.pid} " for child in process.children))
        self.files.root["proc"][str(pid)] = {
            "comm": File("sh\n"),
            "stat": stat,
            "task": {str(pid): {"children": children}},
        }
        return pid

    def forget(self, process):
        del self.processes[str(process.pid)], self.files.root["proc"][str(process.pid)]

    def has_program(self, name):
        return name in _PROGRAMS or name in BUILTINS or name in _INSTALLED_BUT_NOT_MODELLED

    def run_program(self, shell, words):
        name = words[0]
        if name in _NOT_INSTALLED:
            shell.complain(f"sh: {name}: not found")
            return 127
        if name not in _PROGRAMS:
            raise NotModelledError(f"the command {words}")
        try:
            return _PROGRAMS[name](shell, *words[1:]) or 0
        except OSError as error:
            shell.complain("" if error.errno == errno.EPIPE else f"{name}: {error.strerror}")
            return 1

    def service_for(self, script):
        return {SCRIPT_FILE: healing.service, borrowing.SCRIPT_FILE: borrowing.service}.get(script)

    def peers_of(self, port):
        return self.site.peers_of(port)

    @property
    def client_prefixes(self):
        return [prefix for name, prefix, _ in self.wired_ports if name.startswith("lan")]

    def _first_files(self):
        ports, booted_s = self.kernel.ports, self.scheduler.now
        listed = "".join(f"{port.mac}\n" for port in self.radios)
        run = {"machine": {}, "emulated-radios": File(listed), "mesh-lab": {"radios": self._medium_files()}}
        ipv6 = {
            "conf": {name: {"disable_ipv6": File(f"{int(p.channel is None)}\n")} for name, p in ports.items()}
        }
        net = {
            "dev": File("".join(f"{name}:{' 0' * 16}\n" for name in ports)),
            "snmp": File("Udp: InDatagrams RcvbufErrors\nUdp: 0 0\n"),
            "if_inet6": Device(self._link_local_addresses),
            "arp": Device(self._arp_table),
        }
        proc = {
            "uptime": Device(lambda: f"{self.scheduler.now - booted_s + 30:.2f} 0\n"),
            "mounts": File("/dev/sda1 / ext4 rw 0 0\n"),
            "net": net,
            "sys": {"net": {"ipv4": self.kernel.sysctls, "ipv6": ipv6}},
        }
        classes = {"net": {name: {"type": File("772\n" if name == "lo" else "1\n")} for name in ports}}
        root = {"dev": {"null": Device(take=len)}, "etc": self._etc, "proc": proc, "run": run}
        return root | {"var": {"run": run}, "sys": {"class": classes}, "tmp": {}}

    def _link_local_addresses(self):
        ports = [port for port in self.radios if port.is_up]
        return "".join(f"{IPv6Address(p.link_local).packed.hex()} 03 40 20 80 {p.name:>8}\n" for p in ports)

    def _arp_table(self):
        return "".join(
            f"{address} 0x1 {flags} {mac} * {port.name}\n"
            for port in self.kernel.ports.values()
            for flags, entries in (("0x6", port.neighbours), ("0x2", port.learnt))
            for address, mac in entries.items()
        )

    def _medium_files(self):
        """Return what the lab's medium shows of itself (see testbed/lab/medium/live.cc)."""
        numbered = {str(radio["index"]): port for radio, port in zip(self._radios, self.radios, strict=True)}
        files = {f"{port.mac}.state": File(f"{index} {_UNTUNED}\n") for index, port in numbered.items()}

        def tune(request):
            index, channel, rate, rts, nonce, *later = request.split()
            port, (width, streams, mcs, power) = numbered[index], later or ("20", "1", "-1", "auto")
            port.channel = int(channel)
            files[f"{port.mac}.state"] = File(
                f"{index} {channel} {rate} {rts} {width} {streams} {mcs} 802.11b {power}\n"
            )
            files[f"{port.mac}.done"] = File(f"{nonce}\n")

        def counters():
            ms = round(1000 * self.scheduler.now)
            return f"medium {ms} 0 0 1 {ms}\n" + "".join(f"{p.mac} 0 0\n" for p in self.radios if p.channel)

        files |= {"control": Device(take=tune), "counters": Device(counters), "stations": File()}
        return files
