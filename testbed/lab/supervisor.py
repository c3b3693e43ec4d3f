"""The process that builds a lab and keeps it alive.

It is the first process of a PID namespace, so the kernel ends every process of the lab when it ends.
Its working directory is the lab's folder. It prints "ready", or why it could not start.
"""

import fcntl
import json
import os
import resource
import select
import shutil
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyroute2 import IPRoute, NetlinkError

from testbed.lab import interfaces, namespaces, own_etc
from testbed.lab.host import LabHost, fork
from testbed.lab.ssh_proxy import SOCKET_NAME

_NO_USER_NAMESPACES = """\
this machine does not let you use user namespaces ({cause}). Run the command with sudo, or allow them:
  Ubuntu 23.10 and later:  sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
  Debian:                  sudo sysctl kernel.unprivileged_userns_clone=1
  any Linux:               sudo sysctl user.max_user_namespaces=15000
  Docker:                  start the container with --privileged"""


def main() -> None:
    folder = Path.cwd()
    # Held until this process has ended, which is what `stop_lab` waits for.
    fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_SH)
    try:
        # Other work on the machine would make the medium fall behind. Where the kernel shares time between
        # sessions first, the priority of this session counts and that of the process does not.
        with suppress(OSError):
            os.nice(-10)
            Path("/proc/self/autogroup").write_text("-10")
        try:
            namespaces.become_lab_user()
            namespaces.unshare(namespaces.PID)
        except OSError as error:
            print(_NO_USER_NAMESPACES.format(cause=error.strerror))
            return
        first = fork(_supervise)
        signal.signal(signal.SIGTERM, lambda *_: os.kill(first, signal.SIGKILL))
        os.waitpid(first, 0)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _supervise() -> None:
    namespaces.die_with_parent()
    layout = json.loads(Path("layout.json").read_text())
    max_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(max_files, 65536), max_files))
    namespaces.unshare(namespaces.MOUNT | namespaces.NET)
    namespaces.keep_mounts_private()
    namespaces.mount("tmpfs", "radios")
    namespaces.bind("passwd", "/etc/passwd")
    namespaces.bind("group", "/etc/group")
    own_etc.prepare()
    interfaces.apply_stock_settings()

    with IPRoute() as hub:
        hosts = [LabHost(hub, number, layout) for number in range(len(layout["nodes"]))]
    with Path("medium").open() as description:
        command = [layout["medium"], "radios", str(layout["load"]), str(layout["min_slowdown"])]
        medium = subprocess.Popen(command, stdin=description, stdout=subprocess.PIPE)
    for host in hosts:
        host.boot()
    assert medium.stdout is not None
    word, _, slowdown = medium.stdout.readline().partition(b" ")
    if word != b"ready":
        raise RuntimeError(f"the medium did not start: {Path('log').read_text()[-1000:]}")
    Path("slowdown").write_bytes(slowdown)
    with IPRoute() as hub:
        for cable in _cables(layout):
            interfaces.lay_cable(hub, [host.network for host in hosts], cable, int(slowdown))
            for end in (cable.near, cable.far):
                hosts[end.host].note_cable_end(end.interface)
    for host in hosts:
        host.await_sshd()

    def power_on(host: LabHost) -> None:
        with IPRoute() as hub:
            host.renew_network(hub)
        for cable in _cables(layout):
            for end in (cable.near, cable.far):
                if end.host == host.number:
                    interfaces.set_up_cable_end(host.network, cable, end, int(slowdown))
        host.boot()
        host.await_sshd()

    server = socket.create_server(SOCKET_NAME, family=socket.AF_UNIX, backlog=1024)
    print("ready", flush=True)
    # A temporary lab's starter holds standard input open, so the lab ends however the starter does.
    _serve(server, [medium.stdout, sys.stdin] if layout["temporary"] else [medium.stdout], hosts, power_on)


def _cables(layout: dict[str, Any]) -> Iterator[interfaces.VethPair]:
    for cable in layout["cables"]:
        ends = {end: interfaces.VethEnd(**cable[end]) for end in ("near", "far")}
        yield interfaces.VethPair(**cable | ends)


def _serve(
    server: socket.socket, watched: list[Any], hosts: list[LabHost], power_on: Callable[[LabHost], None]
) -> None:
    """Hand out sockets of the hub's network and switch links and power, until a stop or a closed pipe."""
    events = select.poll()
    for source in (server, *watched):
        events.register(source, select.POLLIN)
    while all(source == server.fileno() for source, _ in events.poll()):
        with suppress(OSError), server.accept()[0] as client:
            client.settimeout(2)
            request, *names = client.recv(1 << 16).decode().split() or [""]
            if request == "stop":
                return
            if request in ("up", "down"):
                interfaces.set_hub_links(names, request)
                client.sendall(b"done")
            elif request in ("on", "off"):
                due = [hosts[int(name)] for name in names if hosts[int(name)].has_power != (request == "on")]
                client.sendall(_switch_each(due, power_on if request == "on" else LabHost.cut_power).encode())
            else:
                with socket.socket() as inner:
                    socket.send_fds(client, [b"."], [inner.fileno()])


def _switch_each(hosts: list[LabHost], switch: Callable[[LabHost], None]) -> str:
    """Return the reply to a request for power: "done" and the numbers of the hosts, or "failed" and why."""
    try:
        for host in hosts:
            switch(host)
    except (OSError, NetlinkError, RuntimeError) as error:
        return f"failed {error}"
    return " ".join(["done", *(str(host.number) for host in hosts)])


if __name__ == "__main__":
    main()
