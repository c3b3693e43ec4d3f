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
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyroute2 import IPRoute

from testbed.lab import interfaces, namespaces
from testbed.lab.ssh_proxy import SOCKET_NAME

NODE_VIEW = "/run/mesh-lab"
"""Where nodes see the lab's folder."""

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
        first = _fork(_supervise)
        signal.signal(signal.SIGTERM, lambda *_: os.kill(first, signal.SIGKILL))
        os.waitpid(first, 0)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _fork(work: Callable[[], object]) -> int:
    if child := os.fork():
        return child
    try:
        work()
    except BaseException as error:
        print(error, flush=True)
    finally:
        os._exit(0)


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
    interfaces.apply_stock_settings()

    networks = []
    with IPRoute() as hub:
        for index, node in enumerate(layout["nodes"]):
            radios = [interfaces.LabRadio(**radio) for radio in node["radios"]]
            networks.append(interfaces.wire_node(hub, index, radios, default_route=node["default_route"]))
    with Path("medium").open() as description:
        command = [layout["medium"], "radios", str(layout["load"]), str(layout["min_slowdown"])]
        medium = subprocess.Popen(command, stdin=description, stdout=subprocess.PIPE)
    for network, node in zip(networks, layout["nodes"], strict=True):
        _boot(network, node, layout["sshd"])
    assert medium.stdout is not None
    word, _, slowdown = medium.stdout.readline().partition(b" ")
    if word != b"ready":
        raise RuntimeError(f"the medium did not start: {Path('log').read_text()[-1000:]}")
    Path("slowdown").write_bytes(slowdown)
    with IPRoute() as hub:
        for cable in layout["cables"]:
            near, far = (interfaces.CableEnd(**cable[end]) for end in ("near", "far"))
            interfaces.lay_cable(
                hub, networks, interfaces.Cable(near, far, cable["rate_mbps"]), int(slowdown)
            )
    for network in networks:
        _await_sshd(network)

    server = socket.create_server(SOCKET_NAME, family=socket.AF_UNIX, backlog=1024)
    print("ready", flush=True)
    # A temporary lab's starter holds standard input open, so the lab ends however the starter does.
    _serve(server, [medium.stdout, sys.stdin] if layout["temporary"] else [medium.stdout])


def _boot(network: int, node: dict[str, Any], sshd: str) -> None:
    def first_process() -> None:
        namespaces.mount("tmpfs", "/run")
        Path(NODE_VIEW).mkdir()
        namespaces.bind(".", NODE_VIEW)
        Path("/run/emulated-radios").write_text("".join(f"{radio['mac']}\n" for radio in node["radios"]))
        for kind, target in (("proc", "/proc"), ("sysfs", "/sys")):
            with suppress(PermissionError):  # refused where a container masks parts of them
                namespaces.mount(kind, target)
        socket.sethostname(node["hostname"])
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        for restored in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores them, and exec would keep that
            signal.signal(restored, signal.SIG_DFL)
        os.execv(sshd, [sshd, "-D", "-e", "-f", f"{NODE_VIEW}/sshd_config"])

    def enclosure() -> None:
        namespaces.unshare(namespaces.MOUNT | namespaces.UTS | namespaces.PID)
        _fork(first_process)

    with namespaces.inside(network):
        os.waitpid(_fork(enclosure), 0)


def _await_sshd(network: int) -> None:
    deadline = time.monotonic() + 30
    with namespaces.inside(network):
        while ":0016 " not in Path("/proc/thread-self/net/tcp").read_text():
            if time.monotonic() > deadline:
                raise RuntimeError(f"sshd did not start: {Path('log').read_text()[-1000:]}")
            time.sleep(0.01)


def _serve(server: socket.socket, watched: list[Any]) -> None:
    """Hand out sockets of the hub's network and switch its links, until told to stop or a pipe closes."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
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
                continue
            with socket.socket() as inner:
                socket.send_fds(client, [b"."], [inner.fileno()])


if __name__ == "__main__":
    main()
