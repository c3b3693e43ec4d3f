"""The versions of what makes an experiment's results."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from inventories import load
from measurements.store import summary
from planner import options
from playbooks import options as deploy_options
from testbed.lab.build import ns3_version


@cache
def package_folders() -> tuple[Path, ...]:
    files = (__file__, summary.__file__)
    inner = [Path(file).resolve().parents[1] for file in files]
    return (
        *inner,
        *(Path(module.__file__ or "").resolve().parent for module in (load, options, deploy_options)),
    )


@cache
def current_versions(*, with_ns3: bool) -> dict[str, str]:
    """The package's version comes with a hash of its source, as many commits share one version."""
    sources = {
        file
        for folder in package_folders()
        for file in folder.rglob("*")
        if file.suffix in (".py", ".cc", ".h")
    }
    hashes = sorted(hashlib.sha256(file.read_bytes()).digest() for file in sources)
    source = hashlib.sha256(b"".join(hashes)).hexdigest()[:12]
    versions = {"mesh-testbed": f"{version('mesh-testbed')}+{source}", "python": platform.python_version()}
    versions |= {name: version(name) for name in ("numpy", "scipy", "highspy")}
    return versions | ({"ns-3": ns3_version() or "unknown"} if with_ns3 else {})
