"""A virtual machine with Debian 13's kernel, systemd, udev, NetworkManager and netplan, on hwsim cards.

Run it to build ahead of the tests: python -m tests.systems.debian13
"""

import lzma
import os
import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.debian import UnavailableError, cached, output_of, unpack
from tests.systems.trees import package_files, tree_of
from tests.vm.image import archive
from tests.vm.machine import _FOR_SPEED, _wait_for_nodes, reserved_port

NODES = ["debian", "neighbour"]
SETTINGS = Path(__file__).with_name("debian13_files")
_MODULES = ["*/mac80211*", "*/cfg80211*", "*/rfkill.*", "*/libarc4.*", "*/virtio_net.*", "*/*failover.*"]
_MODULES += ["*/virtio_blk.*", "*/ext4.*", "*/jbd2.*", "*/mbcache.*", "*/crc16.*", "*/*crc32c*", "*/veth.*"]
_MODULES += ["*/net/sched/*", "*/netfilter/nf*"]
_AT_BOOT = ["crc32c_generic", "ext4", "virtio_blk", "virtio_net", "mac80211_hwsim"]
_STARTED = ["cards", "login", "NetworkManager"]
# Starting a program is slow here, so only the units and rules that a mesh can meet are left.
_KEPT_UNITS = r"systemd-(udevd|udev-trigger|journald)\.|systemd-udevd-|dbus\.socket"
_KEPT_RULES = r"net|nm-|-systemd"
_INIT = """#!/bin/busybox sh
for module in /modules/*; do
    case $module in *hwsim*) /bin/busybox insmod $module radios=4 ;; *) /bin/busybox insmod $module ;; esac
done
/bin/busybox mkdir /new
/bin/busybox mount -t devtmpfs dev /dev
/bin/busybox mount -t ext4 /dev/vda /new
exec /bin/busybox switch_root /new /usr/lib/systemd/systemd
"""


def built_image():
    """Return the folder that holds `kernel`, `initramfs`, and `root` with the files of the disk."""
    sources = [Path(__file__), *sorted(path for path in SETTINGS.rglob("*") if path.is_file())]
    recipe = "".join([tree_of("trixie").name, *(path.read_text() for path in sources)])
    return cached("debian13", recipe, _build)


def _kernel():
    (package,) = (path for path in package_files("trixie") if re.match(r"linux-image-\d", path.name))

    def build(folder):
        unpack([package], folder, "./boot/vmlinuz*", "*/modules.builtin*", "*/modules.order", *_MODULES)
        for packed in folder.rglob("*.ko.xz"):
            packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
            packed.unlink()
        output_of("depmod", "--basedir", folder, next(folder.glob("lib/modules/*")).name)

    return cached("trixie-kernel", f"{package.name} {_MODULES}", build)


def _build(image):
    root, kernel = image / "root", _kernel()
    shutil.copytree(tree_of("trixie"), root, symlinks=True, copy_function=os.link)
    shutil.copytree(kernel / "usr/lib/modules", root / "usr/lib/modules", copy_function=os.link)
    shutil.copy(next(kernel.glob("boot/vmlinuz*")), image / "kernel")
    _configure(root)

    (early := image / "early" / "modules").mkdir(parents=True)
    version = next(kernel.glob("lib/modules/*")).name
    listing = output_of("modprobe", "-d", kernel, "-S", version, "--show-depends", "-a", *_AT_BOOT)
    for number, path in enumerate(dict.fromkeys(re.findall(r"insmod (\S+)", listing))):
        shutil.copy(path, early / f"{number:02}-{Path(path).name}")
    (early.parent / "bin").mkdir()
    shutil.copy(shutil.which("busybox"), early.parent / "bin")
    shutil.copytree(root / "usr/lib/firmware", early.parent / "lib/firmware")
    (early.parent / "init").write_text(_INIT)
    (early.parent / "init").chmod(0o755)
    (image / "initramfs").write_bytes(archive(early.parent))


def _configure(root):
    """Do what the packages' scripts and an installer would."""
    for path in SETTINGS.rglob("*"):
        if path.is_file():
            (target := root / path.relative_to(SETTINGS)).parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)  # it is a hard link into the shared tree
            shutil.copy(path, target)
    (root / "etc/netplan/home.yaml").chmod(0o600)
    for folder in ("proc", "sys", "dev", "run", "tmp", "var/lib", "root/.ssh", "etc/dropbear"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    shutil.rmtree(root / "var/run")
    (root / "var/run").symlink_to("/run")
    for database in root.glob("usr/lib/firmware/regulatory.db*-debian"):
        os.link(database, str(database).removesuffix("-debian"))

    systemd, own = root / "usr/lib/systemd", root / "etc/systemd/system"
    unused = [p for p in systemd.glob("system/*.target.wants/*") if not re.match(_KEPT_UNITS, p.name)]
    unused += [p for p in systemd.glob("system-generators/*") if p.name != "netplan"]
    unused += [p for p in root.glob("usr/lib/udev/rules.d/*") if not re.search(_KEPT_RULES, p.name)]
    unused += root.glob("usr/share/dbus-1/system-services/org.freedesktop.[hltn]*.service")
    for path in unused:
        path.unlink()
    (wanted := own / "multi-user.target.wants").mkdir()
    for name in _STARTED:
        folder = "/etc" if (own / f"{name}.service").exists() else "/usr/lib"
        (wanted / f"{name}.service").symlink_to(f"{folder}/systemd/system/{name}.service")
    (root / "neighbour/dropbear").mkdir(parents=True)
    for name in ("passwd", "group", "protocols"):
        shutil.copy(root / "etc" / name, root / "neighbour")


@contextmanager
def running_debian13(folder):
    """Yield an ssh_config that reaches NODES. The machine can reach nothing."""
    image = built_image()
    output_of("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "key")
    output_of("unshare", "-r", "mkfs.ext4", "-q", "-d", image / "root", folder / "disk", "700M")
    install = f"write {folder}/key.pub /root/.ssh/authorized_keys"
    output_of("debugfs", "-w", "-R", install, folder / "disk")
    command = ["qemu-system-x86_64", "-m", "768", "-display", "none", "-serial", f"file:{folder}/console"]
    command += ["-drive", f"file={folder}/disk,format=raw,if=virtio,cache=unsafe"]
    command += ["-kernel", image / "kernel", "-initrd", image / "initramfs"]
    booting = "net.ifnames=0 systemd.unit=multi-user.target"
    booting += " systemd.default_timeout_start_sec=600 systemd.default_device_timeout_sec=600"
    command += ["-append", f"console=ttyS0 quiet no_timer_check {booting} {_FOR_SPEED}"]
    with ExitStack() as held:
        hosts = ""
        for node in NODES:
            port = held.enter_context(reserved_port())
            command += ["-netdev", f"user,id={node},restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:{port}-:22"]
            command += ["-device", f"virtio-net-pci,netdev={node},romfile="]
            hosts += f"Host {node}\n  Port {port}\n"
        (folder / "ssh_config").write_text(
            f"{hosts}Host *\n  HostName 127.0.0.1\n  User root\n"
            f"  IdentityFile {folder}/key\n  IdentitiesOnly yes\n"
            f"  UserKnownHostsFile {folder}/known_hosts\n  StrictHostKeyChecking accept-new\n"
            "  ConnectTimeout 120\n"
        )
        (folder / "console").touch()
        machine = held.enter_context(subprocess.Popen(command, stdin=subprocess.DEVNULL))
        held.callback(machine.kill)
        _wait_for_nodes(folder, len(NODES), lambda: machine.poll() is None)
        _await_boot(folder)
        yield folder / "ssh_config"


def reboot(inventory):
    """Have systemd shut the machine down, and wait until both nodes have booted into their stored plan."""
    folder = inventory.ssh_config.parent
    started = (folder / "console").read_text(errors="replace").count("is up")
    command = "systemctl --no-block start reboot.target"  # `systemctl reboot` would ask logind first
    _run(folder, "debian", command)
    _wait_for_nodes(folder, started + len(NODES))
    _await_boot(folder)
    _run(folder, "neighbour", "until grep -q mesh-testbed: /run/boot.log; do sleep 1; done")


def _await_boot(folder):
    """Wait until systemd has started all units, and each node has made its host key."""
    _run(folder, "debian", "systemctl is-system-running --wait")
    _run(folder, "neighbour", "true")


def _run(folder, node, script):
    command = ["ssh", "-q", "-n", "-F", folder / "ssh_config", node, script]
    subprocess.run(command, stdout=subprocess.DEVNULL, timeout=900, check=False)


if __name__ == "__main__":
    try:
        tree_of("bookworm")
        built_image()
    except UnavailableError as reason:
        print(f"Debian's packages are not available, and their tests will be skipped: {reason}")
