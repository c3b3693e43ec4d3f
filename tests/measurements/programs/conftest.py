"""A node that is this machine: its login runs a real shell in a session of its own, as sshd does."""

import os
import select
import shutil
import subprocess
from contextlib import suppress

import pytest

from playbooks.errors import SshError
from playbooks.ssh.connection import Connection

APPLETS = "cat chmod env grep mktemp mkdir mv readlink rm setsid sh wc"


class LocalChannel:
    def __init__(self, command, folder, environment):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = subprocess.Popen(
            ["sh", "-c", command], cwd=folder, env=environment, bufsize=0, start_new_session=True, **pipes
        )
        os.set_blocking(self.process.stderr.fileno(), False)

    def send(self, data):
        try:
            self.process.stdin.write(data)
        except BrokenPipeError:
            raise SshError("the connection was lost") from None

    def receive(self, timeout_s):
        return (
            self.process.stdout.read(1 << 16)
            if select.select([self.process.stdout], [], [], timeout_s)[0]
            else None
        )

    def receive_stderr(self):
        return self.process.stderr.read() or b""

    def exit_status(self, timeout_s):
        return self.process.wait(20)

    def close_input(self):
        with suppress(BrokenPipeError):
            self.process.stdin.close()

    close = close_input


class LocalNode:
    def __init__(self, home, path):
        self.home, self.temporary, self.channels = home, home.parent / "temporary", []
        self.environment = {"PATH": path, "TMPDIR": str(self.temporary)}
        self.start = Connection("roof", self, "never").start
        for folder in (self.home, self.temporary):
            folder.mkdir()

    def execute(self, command):
        self.channels.append(LocalChannel(command, self.home, self.environment))
        return self.channels[-1]


@pytest.fixture(params=["debian", "openwrt"])
def node(request, tmp_path):
    """OpenWrt has only BusyBox, whose `sleep` takes whole seconds there."""
    path = os.environ["PATH"]
    if request.param == "openwrt":
        busybox = shutil.which("busybox") or pytest.skip("BusyBox is not installed")
        (path := tmp_path / "bin").mkdir()
        for applet in APPLETS.split():
            (path / applet).symlink_to(busybox)
        (path / "sleep").write_text(f"#!/bin/sh\ncase $1 in *.*) exit 1 ;; esac\nexec {busybox} sleep $1\n")
        (path / "sleep").chmod(0o755)
    node = LocalNode(tmp_path / "home", str(path))
    yield node
    for channel in node.channels:
        with channel.process:
            channel.close()
