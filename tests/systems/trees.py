"""The programs of Debian 12 and 13 that the nodes of these tests run, each release in a tree of its own.

They are downloaded when a test first needs them.
"""

import pytest

from tests.support.debian import UnavailableError, cached, downloaded, unpack

_NODE = ["dash", "coreutils", "grep", "sed", "mawk", "sysvinit-utils", "util-linux", "mount", "netbase"]
_NODE += ["dropbear-bin", "iproute2", "nftables", "babeld", "iputils-ping", "iperf3"]
_MACHINE = ["linux-image-amd64", "tiny-initramfs", "kmod", "systemd", "udev", "dbus", "busybox"]
_MACHINE += ["network-manager", "netplan-generator", "wpasupplicant", "iw", "wireless-regdb"]
PACKAGES = {"bookworm": _NODE, "trixie": _NODE + _MACHINE}


def package_files(release):
    return sorted(downloaded(release, PACKAGES[release]).glob("*.deb"))


def tree_of(release):
    """Return a root folder with all of a release's packages but its kernel."""
    files = [path for path in package_files(release) if not path.name.startswith("linux-image")]

    def build(root):
        unpack(files, root)
        (root / "usr/bin/awk").symlink_to("mawk")

    return cached(release, " ".join(path.name for path in files), build)


def trees_or_skip(*releases):
    try:
        return [*map(tree_of, releases)]
    except UnavailableError as reason:
        pytest.skip(f"Debian's packages are not available: {reason}")
