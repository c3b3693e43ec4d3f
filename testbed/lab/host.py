"""One host of a lab, as the supervisor runs it: its network, its processes, and its power switch."""

import os
import secrets
import signal
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyroute2 import IPRoute

from testbed.lab import interfaces, namespaces, own_etc

NODE_VIEW = "/run/mesh-lab"
"""Where nodes see the lab's folder."""

_IFF_UP = 1


def fork(work: Callable[[], object]) -> int:
    """Do some work in a child process, which prints any error and then ends. Return its id."""
    if child := os.fork():
        return child
    try:
        work()
    except BaseException as error:
        print(error, flush=True)
    finally:
        os._exit(0)


class LabHost:
    """A node, a client or the internet. `layout` is all of layout.json, in whose `nodes` it has a number."""

    def __init__(self, hub: IPRoute, number: int, layout: dict[str, Any]) -> None:
        self.number = number
        self._layout, self._entry = layout, layout["nodes"][number]
        self._radios = [interfaces.LabRadio(**radio) for radio in self._entry["radios"]]
        self.network = self._wire(hub)
        """A descriptor of its network namespace."""
        self._cable_ends: dict[int, str] = {}
        """The first name of each interface that a cable ends in, by the interface's index."""
        self._first_process: int | None = None

    @property
    def has_power(self) -> bool:
        return self._first_process is not None

    def note_cable_end(self, interface: str) -> None:
        with namespaces.inside(self.network):
            self._cable_ends[socket.if_nametoindex(interface)] = interface

    def boot(self) -> None:
        """Start sshd and the scripts in /etc/rc.d, with an empty /run."""
        reader, writer = os.pipe()

        def enclosure() -> None:
            namespaces.unshare(namespaces.MOUNT | namespaces.UTS | namespaces.PID)
            os.write(writer, b"%d" % fork(self._init))

        with os.fdopen(reader, "rb", buffering=0) as pid, namespaces.inside(self.network):
            os.waitpid(fork(enclosure), 0)
            os.close(writer)
            self._first_process = int(pid.read(16))

    def await_sshd(self) -> None:
        deadline = time.monotonic() + 30
        with namespaces.inside(self.network):
            while ":0016 " not in Path("/proc/thread-self/net/tcp").read_text():
                if time.monotonic() > deadline:
                    raise RuntimeError(f"sshd did not start: {Path('log').read_text()[-1000:]}")
                time.sleep(0.01)

    def cut_power(self) -> None:
        """End every process. The links go first, or the kernel would say goodbye to each TCP peer."""
        assert self._first_process is not None
        self._untune_radios()
        with namespaces.inside(self.network), IPRoute() as host:
            for index, _ in socket.if_nameindex():
                host.link("set", index=index, state="down")
        os.kill(self._first_process, signal.SIGKILL)
        os.waitpid(self._first_process, 0)
        self._first_process = None

    def renew_network(self, hub: IPRoute) -> None:
        """Give a host without power the network of its first boot, but for the settings of its cables."""
        names = [f"node{self.number}", *(f"air{radio.index}" for radio in self._radios)]
        unplugged = []
        for name in names:
            for index in hub.link_lookup(ifname=name):  # none, if a user has deleted the other end
                if not hub.get_links(index)[0]["flags"] & _IFF_UP:
                    unplugged.append(name)
                hub.link("del", index=index)
        old, self.network = self.network, self._wire(hub)
        interfaces.set_hub_links(unplugged, "down")
        # A cable is moved and not laid anew, so that the host at its other end keeps its settings.
        ends, self._cable_ends = self._cable_ends, {}
        for index, name in ends.items():
            with namespaces.inside(old), IPRoute() as host:
                host.link("set", index=index, net_ns_fd=self.network, ifname=name)
            self.note_cable_end(name)
        os.close(old)

    def _wire(self, hub: IPRoute) -> int:
        return interfaces.wire_node(
            hub, self.number, self._radios, default_route=self._entry["default_route"]
        )

    def _untune_radios(self) -> None:
        """A radio that the medium still had on a channel would acknowledge frames (see medium/live.cc)."""
        nonce = secrets.token_hex(4)
        Path("radios/control").write_text("".join(f"{r.index} 0 0 0 {nonce}\n" for r in self._radios))
        deadline = time.monotonic() + 30
        for radio in self._radios:
            # The reply's FIFO is no use here, as a process of the node may be reading it too.
            while Path(f"radios/{radio.mac}.state").read_text().split()[1] != "0":
                if time.monotonic() > deadline:
                    raise RuntimeError("the medium does not answer")
                time.sleep(0.005)

    def _init(self) -> None:
        namespaces.mount("tmpfs", "/run")
        Path(NODE_VIEW).mkdir()
        namespaces.bind(".", NODE_VIEW)
        own_etc.mount(self.number)
        Path("/run/emulated-radios").write_text("".join(f"{radio.mac}\n" for radio in self._radios))
        for kind, target in (("proc", "/proc"), ("sysfs", "/sys")):
            with suppress(PermissionError):  # refused where a container masks parts of them
                namespaces.mount(kind, target)
        socket.sethostname(self._entry["hostname"])
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        for restored in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores them, and exec would keep that
            signal.signal(restored, signal.SIG_DFL)
        Path("/run/boot.log").touch()
        if scripts := sorted(Path("/etc/rc.d").glob("S*")):
            # This child keeps the connection of whoever asked for the boot open, until it has ended.
            fork(lambda: self._run_boot_scripts(scripts))
        sshd = self._layout["sshd"]
        os.execv(sshd, [sshd, "-D", "-e", "-f", f"{NODE_VIEW}/sshd_config"])

    def _run_boot_scripts(self, scripts: list[Path]) -> None:
        environment = {"PATH": self._layout["path"], "HOME": "/run"}
        with Path("/run/boot.log").open("a") as log:
            for script in scripts:
                subprocess.run(["sh", script, "start"], cwd="/", env=environment, stdout=log, stderr=log)
