"""A real sshd on loopback with a user's SSH files, and logging in to it with stock ssh and with testbed."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import testbed
from playbooks.deploy.connector import Connector
from playbooks.options import DeployOptions

SSHD = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
NEEDS_SSH = "KnownHostsCommand /bin/true"
"""A setting that changes nothing, but that only the ssh program can follow."""


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)


def end(process):
    """OpenSSH 9.2's ssh can miss a SIGTERM that comes just before it starts to wait."""

    def has_ended():
        process.terminate()
        return process.poll() is not None

    until(has_ended)


def processes_naming(text):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if str(text).encode() in (command := path.read_bytes()):
                found.append(command)
        except OSError:
            continue
    return found


class Site(ExitStack):
    """At first, `ssh node` logs in with the key `id`, and known_hosts lists the key `host`."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.config, self.known_hosts = folder, folder / "config", folder / "known_hosts"
        self.reserved = self.enter_context(socket.socket())
        self.reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.reserved.bind(("127.0.0.1", 0))
        self.port = self.reserved.getsockname()[1]
        self.name = f"[127.0.0.1]:{self.port}"
        self.destination = "node"
        self.client, self.server, self.identities, self.host_keys = [], [], ["id"], ["host"]
        self.authorize(self.key("id"))
        self.know(f"{self.name} {self.key('host')}")

    def keygen(self, *arguments):
        subprocess.run(["ssh-keygen", "-q", *arguments], cwd=self.folder, check=True, capture_output=True)

    def key(self, name, *options):
        """Make a key if there is none of that name, and return its public half."""
        if not (self.folder / f"{name}.pub").exists():
            self.keygen("-t", "ed25519", "-N", "", "-C", "", "-f", name, *options)
        return (self.folder / f"{name}.pub").read_text().strip()

    def certify(self, name, *options):
        """Sign a key, and return the authority's public key."""
        authority = self.key("authority")
        self.keygen("-s", "authority", "-I", name, *(options or ("-n", getpass.getuser())), f"{name}.pub")
        return authority

    def authorize(self, *lines):
        (self.folder / "authorized").write_text("\n".join(lines) + "\n")

    def know(self, *lines):
        self.known_hosts.write_text("".join(f"{line}\n" for line in lines))

    def spawn(self, *command, **options):
        process = self.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL, **options))
        self.callback(end, process)
        return process

    def agent(self, *keys, confirmed=()):
        """Move keys into an agent. It asks before it uses a `confirmed` one, and the answer is no."""
        (ask := self.folder / "ask").write_text(f"#!/bin/sh\ntouch {self.folder}/asked; exit 1\n")
        ask.chmod(0o700)
        path = self.folder / "agent"
        asking = {"SSH_ASKPASS": str(ask), "SSH_ASKPASS_REQUIRE": "force", "SSH_AUTH_SOCK": str(path)}
        options = {"env": os.environ | asking, "cwd": self.folder}
        self.spawn("ssh-agent", "-D", "-a", path, stderr=subprocess.DEVNULL, **options)
        until(lambda: subprocess.run(["ssh-add", "-l"], capture_output=True, **options).returncode != 2)
        for name in [*confirmed, *keys]:
            self.key(name)
            subprocess.run(["ssh-add", "-q", *["-c"] * (name in confirmed), name], check=True, **options)
            (self.folder / name).rename(self.folder / f"{name}.moved")
        self.client.append(f"IdentityAgent {path}")

    def start(self, prefix=()):
        """Write both sides' settings and start the server. Lines of `client` and `server` come first."""
        folder = self.folder
        defaults = [
            "Host *",
            "HostName 127.0.0.1",
            f"Port {self.port}",
            f"User {getpass.getuser()}",
            *(f'IdentityFile "{folder / name}"' for name in self.identities),
            "IdentityAgent none",
            f"UserKnownHostsFile {self.known_hosts}",
            "GlobalKnownHostsFile /dev/null",
            "KexAlgorithms -sntrup*",  # it is slow
        ]
        self.config.write_text("\n".join([*self.client, *defaults, ""]))
        if (log := folder / "sshd.log").exists():
            return
        settings = [
            *self.server,
            f"ListenAddress 127.0.0.1:{self.port}",
            *(f"HostKey {folder / name}" for name in self.host_keys),
            f"AuthorizedKeysFile {folder}/authorized",
            f"SetEnv HOME={folder}",
            "PidFile none\nStrictModes no\nPasswordAuthentication no\nKbdInteractiveAuthentication no",
            "LogLevel VERBOSE",
        ]
        (folder / "sshd_config").write_text("\n".join(settings) + "\n")
        if os.geteuid() == 0:
            Path("/run/sshd").mkdir(0o755, exist_ok=True)
        log.touch()
        self.sshd = self.spawn(*prefix, SSHD, "-D", "-f", folder / "sshd_config", "-E", log)
        until(lambda: "Server listening" in self.log or self.sshd.poll() is not None)
        assert self.sshd.poll() is None, self.log

    @property
    def log(self):
        return (self.folder / "sshd.log").read_text()

    def master(self, host):
        """Log in to a host as a control master, with a key that is then taken away."""
        path = self.folder / "master"
        self.authorize(self.key("id"), self.key("once"))
        self.client += [f"Host {host}", f"ControlPath {path}", f"IdentityFile {self.folder}/once"]
        self.identities = []
        self.start()
        master = self.spawn("ssh", "-F", self.config, "-MN", host)
        until(path.exists)
        (self.folder / "once").unlink()
        return master

    def stock_ssh(self, *options):
        """Run `ssh node true`, and leave known_hosts as it was."""
        before = self.known_hosts.read_bytes()
        command = ["ssh", "-F", self.config, "-oBatchMode=yes", *options, self.destination, "true"]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, start_new_session=True)
        self.known_hosts.write_bytes(before)
        return done

    def inventory(self, **others):
        nodes = {name: {"ssh": ssh} for name, ssh in ({"node": self.destination} | others).items()}
        return testbed.Inventory(ssh_config=self.config, nodes=nodes, sudo="never")

    @contextmanager
    def connector(self, accept_new_keys=False, **others):
        inventory, options = self.inventory(**others), DeployOptions(accept_new_keys=accept_new_keys)
        with closing(Connector(inventory, options, inventory.nodes)) as connector:
            yield connector

    def log_in(self, accept_new_keys=False):
        """Return `paramiko` or `ssh` for the way that ran a command, or else the error."""
        with self.connector(accept_new_keys) as connector:
            try:
                connection = connector.connect("node")
            except testbed.TestbedError as error:
                return str(error)
            assert connection.run("echo $((6 * 7))").stdout == "42\n"
        return "ssh" if "OpenSsh" in type(connection.transport).__name__ else "paramiko"
