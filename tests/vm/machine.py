"""Runs the virtual machine whose four nodes have the real wireless stack."""

import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

import testbed
from tests.vm.image import archive, built_image, output_of

NODES = ["n1", "n2", "n3", "n4"]
# With random addresses, QEMU would translate a program anew each time that it starts. The kernel's other
# defences cost as much again, as most of the machine's time goes into starting programs.
_FOR_SPEED = (
    "norandmaps mitigations=off init_on_alloc=0 hardened_usercopy=off randomize_kstack_offset=off "
    "lsm=capability audit=0 nowatchdog cgroup_disable=memory cryptomgr.notests"
)


def square_on(ssh_config):
    """Return the inventory `lab4`, with the machine's nodes."""
    square = testbed.load_inventory("lab4")
    nodes = {name: node.model_copy(update={"ssh": name}) for name, node in square.nodes.items()}
    return square.replace(ssh_config=ssh_config, nodes=nodes)


def cut_power(inventory):
    """Reset the machine, which loses all that has not reached its disk, and wait until it has booted."""
    folder = inventory.ssh_config.parent
    started = _console(folder).count("is up")
    logged_out = "while kill -0 $PPID; do sleep 0.1; done"
    reset = f"({logged_out}; echo b >/proc/sysrq-trigger) </dev/null >/dev/null 2>&1 &"
    subprocess.run(["ssh", "-q", "-n", "-F", inventory.ssh_config, NODES[0], reset], check=True)
    _wait_for_nodes(folder, started + len(NODES))


def _console(folder):
    return (folder / "console").read_text(errors="replace")


def _wait_for_nodes(folder, starts, is_running=lambda: True):
    deadline = time.monotonic() + 400
    while (console := _console(folder)).count("is up") < starts:
        assert is_running() and "Kernel panic" not in console and time.monotonic() < deadline, console
        time.sleep(0.2)


@contextmanager
def reserved_port():
    """Yield a port that the kernel gives to nobody else, while QEMU can still listen on it."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@contextmanager
def running_machine(folder):
    """Yield an ssh_config that reaches the nodes. The machine can reach nothing."""
    with ExitStack() as held:
        ports = [held.enter_context(reserved_port()) for _ in NODES]
        yield held.enter_context(_machine_on(ports, folder))


@contextmanager
def _machine_on(ports, folder):
    image, extra = built_image(), folder / "extra"
    extra.mkdir()
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "key"], check=True)
    (extra / "authorized_keys").write_text((folder / "key.pub").read_text())
    (folder / "initramfs").write_bytes((image / "initramfs").read_bytes() + archive(extra))

    command = ["qemu-system-x86_64", "-m", "768", "-display", "none"]
    output_of("mkfs.ext4", "-q", folder / "disk", "16M")
    command += ["-drive", f"file={folder}/disk,format=raw,if=virtio"]
    command += [
        "-serial",
        f"file:{folder}/console",
        "-kernel",
        image / "kernel",
        "-initrd",
        folder / "initramfs",
    ]
    # On a busy host the first timer ticks come late, which the kernel would take for a fault and panic.
    command += ["-append", f"console=ttyS0 quiet no_timer_check {_FOR_SPEED}"]
    hosts = ""
    for node, port in zip(NODES, ports, strict=True):
        command += ["-netdev", f"user,id={node},restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:{port}-:22"]
        command += ["-device", f"virtio-net-pci,netdev={node},romfile="]
        hosts += f"Host {node}\n  Port {port}\n"
    (folder / "ssh_config").write_text(
        f"{hosts}Host *\n  HostName 127.0.0.1\n  User root\n"
        f"  IdentityFile {folder}/key\n  IdentitiesOnly yes\n"
        f"  UserKnownHostsFile {folder}/known_hosts\n  StrictHostKeyChecking accept-new\n"
    )
    (folder / "console").touch()
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as machine:
        try:
            _wait_for_nodes(folder, len(NODES), lambda: machine.poll() is None)
            # The nodes share one host key, which dropbear makes at the first login.
            subprocess.run(["ssh", "-q", "-n", "-F", folder / "ssh_config", NODES[0], "sync"], check=True)
            yield folder / "ssh_config"
        finally:
            machine.kill()
