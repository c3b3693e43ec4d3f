"""Debian's builds of other iperf3 versions, unpacked into the user's cache. Nothing is installed.

    python -m tests.measurements.sampling.iperf3_versions

They come from the Debian mirror that apt is set up to use. Each runs on the libraries of its own release.
"""

import fcntl
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_COMMON = ["iperf3", "libiperf0", "libc6", "libsctp1", "libgcc-s1"]
RELEASES = {
    "3.9": ("bullseye", [*_COMMON, "libssl1.1"]),
    "3.12": ("bookworm", [*_COMMON, "libssl3"]),
    "3.18": ("trixie", [*_COMMON, "libssl3t64", "libzstd1", "zlib1g"]),
}
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


class UnavailableError(Exception):
    pass


def folder_of(version):
    """Return a folder whose `iperf3` is that version."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mesh-testbed"
    folder = cache / f"iperf3-{version}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "iperf3.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "iperf3").exists():
            shutil.rmtree(folder, ignore_errors=True)
            with tempfile.TemporaryDirectory() as scratch:
                _unpack(*RELEASES[version], Path(scratch), folder)
    if not _output(folder / "iperf3", "--version").startswith(f"iperf {version} "):
        raise UnavailableError(f"Debian {RELEASES[version][0]} no longer has iperf3 {version}")
    return folder


def _unpack(release, packages, scratch, folder):
    mirrors = _output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    if not mirrors:
        raise UnavailableError("apt has no package lists from a Debian mirror")
    (scratch / "lists" / "partial").mkdir(parents=True)
    (scratch / "status").touch()
    (scratch / "sources.list").write_text(f"deb [signed-by={_KEYRING}] {mirrors[0]} {release} main\n")
    places = {
        "Dir::Etc::SourceList": scratch / "sources.list",
        "Dir::Etc::SourceParts": "-",
        "Dir::State::Lists": scratch / "lists",
        "Dir::State::Status": scratch / "status",
        "Dir::Cache": scratch,
        "Acquire::Languages": "none",
    }
    apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in places.items())]
    _output(*apt, "update")
    _output(*apt, "download", *packages, cwd=scratch)
    for package in scratch.glob("*.deb"):
        _output("dpkg-deb", "--extract", package, folder)
    loader = next(path for path in sorted(folder.rglob("ld-*.so*")) if not path.is_symlink())
    libraries = ":".join(sorted({str(path.parent) for path in folder.rglob("lib*.so.*")}))
    command = shlex.join([str(loader), "--library-path", libraries, str(folder / "usr/bin/iperf3")])
    (folder / "new").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (folder / "new").chmod(0o755)
    (folder / "new").rename(folder / "iperf3")


def _output(*command, **options):
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=180, **options)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UnavailableError(str(error)) from None
    if done.returncode:
        raise UnavailableError(f"{Path(command[0]).name} failed: {done.stderr.strip()[-300:]}")
    return done.stdout


if __name__ == "__main__":
    for wanted in RELEASES:
        try:
            print(folder_of(wanted))
        except UnavailableError as reason:
            print(
                f"iperf3 {wanted} is not available, and its tests will be skipped: {reason}", file=sys.stderr
            )
