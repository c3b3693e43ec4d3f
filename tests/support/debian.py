"""Packages of any Debian release, unpacked into the user's cache. Nothing is installed.

They come from the Debian mirror that apt is set up to use, through package lists of their own.
"""

import fcntl
import hashlib
import os
import subprocess
import tempfile
from pathlib import Path

from testbed.lab.dependencies import SYSTEM_PATH

_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
_NOT_NEEDED = ["doc", "man", "info", "locale"]


class UnavailableError(Exception):
    """This machine's apt knows no Debian mirror, or the mirror did not deliver."""


def cached(name, recipe, build):
    """Return the folder that `build` has filled. It is built anew when the text `recipe` changes."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mesh-testbed"
    folder = cache / f"{name}-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                (built := Path(scratch, "built")).mkdir()
                build(built)
                built.rename(folder)
    return folder


def downloaded(release, packages):
    """Return a folder with the files of the packages, and of all that they depend on."""
    return cached(f"{release}-packages", " ".join(packages), lambda into: _download(release, packages, into))


def _download(release, packages, into):
    mirrors = _apt("indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    if not mirrors:
        raise UnavailableError("apt has no package lists from a Debian mirror")
    state = into.with_name("apt")
    (state / "lists" / "partial").mkdir(parents=True)
    (state / "status").touch()
    (state / "sources.list").write_text(f"deb [signed-by={_KEYRING}] {mirrors[0]} {release} main\n")
    settings = {
        "Dir::Etc::SourceList": state / "sources.list",
        "Dir::Etc::SourceParts": "-",
        "Dir::State": state,
        "Dir::State::Status": state / "status",
        "Dir::Cache": state,
        "Dir::Cache::pkgcache": "index.bin",
        "Dir::Cache::srcpkgcache": "sources.bin",
        "Dir::Cache::Archives": into,
        "Acquire::Languages": "none",
        "Acquire::GzipIndexes": "false",
    }
    options = ["-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    _apt(*options, "update")
    _apt(*options, "install", "--download-only", "--no-install-recommends", *packages)


def _apt(*words):
    try:
        done = subprocess.run(["apt-get", *words], capture_output=True, text=True, timeout=900)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise UnavailableError(str(error)) from None
    if done.returncode:
        raise UnavailableError(f"apt-get failed: {done.stderr.strip()[-300:]}")
    return done.stdout


def unpack(packages, root, *members):
    """Unpack package files under a root whose /bin, /sbin and /lib lead into /usr. No script runs."""
    for name in ("bin", "sbin", "lib", "lib64"):
        (root / "usr" / name).mkdir(parents=True, exist_ok=True)
        if not (root / name).is_symlink():
            (root / name).symlink_to(f"usr/{name}")
    tar = ["tar", "-xC", root, "--keep-directory-symlink", "--no-same-owner", "--wildcards"]
    tar += [f"--exclude=./usr/share/{name}" for name in _NOT_NEEDED]
    for package in packages:
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package], stdout=subprocess.PIPE) as files:
            subprocess.run([*tar, *members], stdin=files.stdout, check=True)


def output_of(*command, **options):
    environment = os.environ | {"PATH": f"{os.environ['PATH']}:{SYSTEM_PATH}", "LC_ALL": "C"}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, **options)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout
