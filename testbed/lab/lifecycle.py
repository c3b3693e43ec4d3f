"""Starting and stopping labs."""

import fcntl
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from inventories.base.errors import InputError, TestbedError
from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from testbed.lab.build import compiled
from testbed.lab.dependencies import require_programs
from testbed.lab.ssh_proxy import connect

log = logging.getLogger("testbed.lab")

_FOLDER_PREFIX = "mesh-lab-"


@contextmanager
def temporary_lab(inventory: Inventory) -> Iterator[Inventory]:
    """Yield the live inventory of a lab that ends with the block, or with this process."""
    live, keeper = _start(inventory, temporary=True)
    with keeper:
        try:
            yield live
        finally:
            keeper.terminate()


def start_lab(inventory: Inventory) -> Inventory:
    """Start a lab that outlives this process, and return its live inventory."""
    return _start(inventory, temporary=False)[0]


def is_running(live: Inventory) -> bool:
    if live.ssh_config is None:
        return False
    try:
        connect(str(live.ssh_config.parent), b"socket").close()
    except OSError:
        return False
    return True


def stop_lab(live: Inventory) -> bool:
    """End the lab behind a live inventory. Return whether it was running."""
    if live.ssh_config is None or not live.ssh_config.parent.name.startswith(_FOLDER_PREFIX):
        raise InputError(f"{live.name} is not a live inventory: give the file that `testbed lab up` wrote")
    folder = live.ssh_config.parent
    with ExitStack() as stack:
        try:
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            connect(str(folder), b"stop").close()
        except FileNotFoundError:
            return False
        except ConnectionRefusedError:
            shutil.rmtree(folder)  # the keeper was killed before it could
            return False
        deadline = time.monotonic() + 30
        while _is_kept(handle):
            if time.monotonic() > deadline:
                raise TestbedError(f"the lab in {folder} did not stop within 30 s")
            time.sleep(0.02)
    return True


def _is_kept(folder: int) -> bool:
    """Tell whether the keeper, the last process of a lab to end, still holds its lock on the folder."""
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    return False


def _start(inventory: Inventory, *, temporary: bool) -> tuple[Inventory, subprocess.Popen[str]]:
    if sys.platform != "linux":
        raise TestbedError("the lab needs Linux. Planning, and deploying to real nodes, work here.")
    from testbed.lab.files import write_files

    topology(inventory)  # refuses an inventory without one, before the wait for a compile
    sshd, *_ = require_programs("sshd", "ip", "iperf3", "ping")
    medium = compiled("live")
    log.info("Starting an emulated lab of %d nodes", len(inventory.nodes))
    folder = Path(tempfile.mkdtemp(prefix=_FOLDER_PREFIX))
    keeper = None
    try:
        live = write_files(folder, inventory, medium=medium, sshd=sshd, temporary=temporary)
        with (folder / "log").open("a+") as errors:
            # In a session of its own, the lab outlasts a Ctrl-C for long enough to be restored.
            keeper = subprocess.Popen(
                [sys.executable, "-m", "testbed.lab.supervisor"],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                start_new_session=True,
            )
            assert keeper.stdout is not None
            if (said := keeper.stdout.readline()) == "ready\n":
                return live, keeper
            keeper.terminate()
            said += keeper.stdout.read()
            errors.seek(0)
            raise TestbedError(f"the lab did not start: {said.strip() or errors.read()[-1000:]}")
    except BaseException:
        if keeper is not None:
            with suppress(ProcessLookupError):
                keeper.terminate()
            keeper.wait()
        shutil.rmtree(folder, ignore_errors=True)
        raise
