"""Finding the system programs that the lab needs."""

import os
import shutil

from inventories.base.errors import TestbedError

SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

_PACKAGES = {
    "g++": "g++",
    "ip": "iproute2",
    "iperf3": "iperf3",
    "ping": "iputils-ping",
    "ssh": "openssh-client",
    "sshd": "openssh-server",
}


def require_programs(*names: str) -> list[str]:
    """Return each program's path, or name all that are missing and how to install them."""
    search = f"{os.environ.get('PATH', '')}:{SYSTEM_PATH}"
    paths = {name: shutil.which(name, path=search) for name in names}
    if missing := [name for name, path in paths.items() if path is None]:
        raise TestbedError(
            f"this machine lacks {', '.join(missing)}. On Debian or Ubuntu: "
            f"sudo apt-get install {' '.join(_PACKAGES[name] for name in missing)}"
        )
    return [path for path in paths.values() if path]
