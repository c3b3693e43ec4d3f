"""Building the ns-3 programs in medium/, once per machine.

ns-3 is under the GPL, so these are separate programs that are built where they run.
"""

import fcntl
import hashlib
import logging
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from inventories.base.errors import TestbedError
from testbed.lab.dependencies import require_programs

log = logging.getLogger("testbed.lab")

SOURCES = Path(__file__).with_name("medium")
_MODULES = ("internet", "wifi", "propagation", "mobility", "network", "core")


@dataclass(frozen=True)
class _Ns3:
    headers: Path
    libraries: list[Path]


def compiled(name: str) -> Path:
    """Return the program built from medium/NAME.cc, building it if the cache has none."""
    ns3 = _ns3_wheel() or _ns3_system()
    if ns3 is None:
        raise TestbedError(
            "this machine lacks ns-3 (3.37 or later). On Debian or Ubuntu: "
            "sudo apt-get install g++ libns3-dev libgsl-dev. Elsewhere: pip install ns3"
        )
    source = SOURCES / f"{name}.cc"
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in (source, *sorted(SOURCES.glob("*.h")))))
    digest.update(repr([(path.resolve(), path.stat().st_mtime) for path in ns3.libraries]).encode())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mesh-testbed"
    program = cache / f"{name}-{digest.hexdigest()[:16]}"
    if not program.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with (cache / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # commands that start together wait for one compiler
            if not program.exists():
                _build(source, ns3, program)
    return program


def ns3_version() -> str | None:
    """Return the release of ns-3 that the medium is built with, such as 3.37. None if there is none."""
    if (ns3 := _ns3_wheel() or _ns3_system()) is None:
        return None
    # Debian has libns3-core.so.37, and ns-3's own build libns3.44-core.so.
    found = re.search(r"libns3(?:-core\.so)?\.(\d+(?:\.\d+)?)", ns3.libraries[-1].resolve().name)
    return f"3.{found[1]}" if found else "3-dev"


def _build(source: Path, ns3: _Ns3, program: Path) -> None:
    (compiler,) = require_programs("g++")
    log.info("Compiling the ns-3 medium, once for this machine")
    with tempfile.TemporaryDirectory(dir=program.parent) as scratch:
        built = Path(scratch) / program.name
        # An old-style rpath also serves the libraries that these libraries need.
        rpath = f"-Wl,--disable-new-dtags,-rpath,{ns3.libraries[0].parent}"
        command: list[str | Path] = [compiler, "-O1", "-w", "-Wfatal-errors", f"-I{ns3.headers}", rpath]
        command += [source, "-Wl,--as-needed", *ns3.libraries, "-o", built]
        complaints = ""
        # ns-3 3.37's headers are not valid C++20, and those of later releases need it.
        for dialect in ("-std=c++17", "-std=c++20"):
            done = subprocess.run([*command, dialect], capture_output=True, text=True)
            if done.returncode == 0:
                built.replace(program)
                return
            complaints += f"\nWith {dialect}: {done.stderr[:1000]}"
    raise TestbedError(
        f"{source.name} does not compile against the ns-3 in {ns3.headers}; "
        f"`pip install ns3` gives a version that is known to work.{complaints}"
    )


def _ns3_wheel() -> _Ns3 | None:
    try:
        root = Path(str(metadata.distribution("ns3").locate_file("ns3")))
    except metadata.PackageNotFoundError:
        return None
    return _ns3_under(root)


def _ns3_system() -> _Ns3 | None:
    return _ns3_under(Path("/usr/local")) or _ns3_under(Path("/usr"))


def _ns3_under(prefix: Path) -> _Ns3 | None:
    # This header came with 3.37, the oldest release whose interfaces the medium uses.
    if not (prefix / "include/ns3/wifi-mpdu.h").exists():
        return None
    for folder in (*prefix.glob("lib*/"), *prefix.glob("lib/*-linux-gnu*/")):
        found = [min(folder.glob(f"libns3*-{module}.so"), key=_length, default=None) for module in _MODULES]
        if None not in found:
            return _Ns3(prefix / "include", [library for library in found if library])
    return None


def _length(library: Path) -> int:
    return len(library.name)
