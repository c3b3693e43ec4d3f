"""Builds a virtual machine's kernel and initramfs from the distribution's packages, installing none.

Run it to build ahead of the tests: python -m tests.vm.image
"""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from testbed.lab.dependencies import SYSTEM_PATH

INIT = Path(__file__).with_name("init")
PACKAGES = [
    "busybox-static",
    "dbus-daemon",
    "dbus-system-bus-common",
    "dropbear-bin",
    "hostapd",
    "iptables",
    "iw",
    "network-manager",
    "nftables",
    "sudo",
    "tcpdump",
    "wireless-regdb",
    "wireless-tools",
    "wpasupplicant",
]
PROGRAMS = ["iw", "iperf3", "dropbear", "sudo", "tcpdump", "wpa_supplicant", "NetworkManager", "dbus-daemon"]
# Every probe would run these, and starting a program is slow here. A test links what it needs into /usr/sbin.
OPTIONAL = ["iwconfig", "iwlist", "nft", "nmcli", "hostapd", "flock"]
MODULES = ["virtio_pci", "virtio_net", "mac80211_hwsim", "nf_tables", "bridge"]
MODULES += ["virtio_blk", "ext4"]
MODULES += ["ctr", "ccm", "cmac", "gcm", "ghash_generic"]  # mac80211 encrypts with these
OPTIONAL += ["tc"]
MODULES += [
    "cls_u32",
    "cls_fw",
    *(f"sch_{name}" for name in ["htb", "fq_codel", "fq", "sfq", "cake", "netem", "prio", "hfsc"]),
]
# What a mesh's owner runs.
PACKAGES += ["babeld", "batctl"]
OPTIONAL += ["babeld", "batctl", "wpa_cli"]
MODULES += ["crc32c_generic", "batman-adv"]
GATEWAY_MODULES = ["veth", "nft_chain_nat", "nft_ct", "nft_masq", "iptable_filter", "iptable_nat"]
GATEWAY_MODULES += ["xt_MASQUERADE", "xt_comment", "xt_conntrack"]
IPTABLES_EXTENSIONS = ["standard", "comment", "conntrack", "icmp", "MASQUERADE"]


def output_of(*command, **options):
    environment = (
        os.environ | {"PATH": f"{os.environ['PATH']}:{SYSTEM_PATH}", "LC_ALL": "C"} | options.pop("env", {})
    )
    done = subprocess.run(command, capture_output=True, text=True, env=environment, **options)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def built_image():
    """Return the folder that holds `kernel` and `initramfs`."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mesh-testbed"
    digest = hashlib.sha256(Path(__file__).read_bytes() + INIT.read_bytes()).hexdigest()[:16]
    image = cache / f"vm-{digest}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "vm.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not image.exists():
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                build(Path(scratch)).rename(image)
    return image


def kernel_packages():
    found = []
    for meta in ("linux-image-amd64", "linux-image-generic"):
        listing = subprocess.run(["apt-cache", "depends", meta], capture_output=True, text=True).stdout
        found = found or re.findall(r"Depends: (linux-(?:image|modules-extra|modules)-\d\S+)", listing)
    assert found, "apt knows no x86-64 kernel package; run `apt-get update`"
    # Ubuntu splits its modules over two packages.
    return {*found, *(name.replace("-extra", "") for name in found)}


def build(scratch):
    missing = output_of("apt-get", "--simulate", "--no-install-recommends", "install", *PACKAGES)
    libraries = re.findall(r"^Inst (lib\S+)", missing, re.MULTILINE)
    wanted = sorted({*PACKAGES, *libraries, *kernel_packages()})
    print("Downloading, not installing, for the test machine:", *wanted, flush=True)
    output_of("apt-get", "download", *wanted, cwd=scratch)
    parts, root, image = scratch / "parts", scratch / "root", scratch / "image"
    for package in scratch.glob("*.deb"):
        output_of("dpkg-deb", "--extract", package, parts)

    def place(source, target):
        (root / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, root / target)

    def install(source, target):
        place(source, target)
        search = ":".join(map(str, [*parts.glob("**/lib/*-linux-gnu"), parts / "usr/libexec/sudo"]))
        for library in re.findall(r"(/\S+) \(0x", output_of("ldd", source, env={"LD_LIBRARY_PATH": search})):
            place(library, f"{'lib64' if 'ld-linux' in library else 'lib'}/{Path(library).name}")

    def program(name):
        return shutil.which(name, path=":".join([*map(str, parts.glob("**/*bin")), SYSTEM_PATH]))

    place(program("busybox"), "bin/busybox")
    place(INIT, "init")
    for name in PROGRAMS + OPTIONAL:
        install(program(name), f"{'opt' if name in OPTIONAL else 'usr/bin'}/{name}")
    install(program("ip"), "full/ip")
    install(program("xtables-legacy-multi"), "opt/iptables")
    for name in IPTABLES_EXTENSIONS:
        for extension in parts.glob(f"**/xtables/lib[xi]*t_{name}.so"):
            install(extension, extension.relative_to(parts))
    install(program("dash"), "full/sh")
    for plugin in [*parts.glob("**/libnm-device-plugin-wifi.so"), *parts.glob("**/sudoers.so")]:
        install(plugin, plugin.relative_to(parts))
    for settings in parts.glob("usr/share/dbus-1/system*/*.conf"):
        place(settings, settings.relative_to(parts))
    place(parts / "usr/share/dbus-1/system.conf", "usr/share/dbus-1/system.conf")
    for database in sorted(parts.glob("**/firmware/regulatory.db*"), key=lambda path: "debian" in path.name):
        place(database, f"lib/firmware/{database.name.partition('-')[0]}")

    modules = next(parts.glob("**/lib/modules/*"))
    output_of("depmod", "--basedir", modules.parents[2], modules.name)
    listing = output_of(
        "modprobe",
        "-d",
        modules.parents[2],
        "-S",
        modules.name,
        "--show-depends",
        "-a",
        *MODULES,
        *GATEWAY_MODULES,
    )
    for number, path in enumerate(dict.fromkeys(re.findall(r"insmod (\S+)", listing))):
        unpack = {".xz": "xzcat", ".zst": "zstdcat"}.get(Path(path).suffix, "cat")
        target = root / f"modules/{number:02}-{Path(path).name.partition('.')[0]}.ko"
        target.parent.mkdir(exist_ok=True)
        target.write_bytes(subprocess.check_output([unpack, path]))

    image.mkdir()
    shutil.copy(next(parts.glob("**/vmlinuz*")), image / "kernel")
    (image / "initramfs").write_bytes(archive(root))
    return image


def archive(folder):
    names = "\n".join(str(path.relative_to(folder)) for path in sorted(folder.rglob("*")))
    command = ["cpio", "--quiet", "--create", "--format=newc", "--owner=0:0"]
    return subprocess.run(command, cwd=folder, input=names.encode(), capture_output=True, check=True).stdout


if __name__ == "__main__":
    built_image()
