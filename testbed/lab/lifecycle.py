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
def temporary_lab(inventory: Inventory, slowdown: int | None = None) -> Iterator[Inventory]:
    """Yield the live inventory of a lab that ends with the block, or with this process."""
    live, supervisor = _start(inventory, slowdown, temporary=True)
    with supervisor:
        try:
            yield live
        finally:
            supervisor.terminate()


def start_lab(inventory: Inventory, slowdown: int | None = None) -> Inventory:
    """Start a lab that outlives this process, and return its live inventory."""
    return _start(inventory, slowdown, temporary=False)[0]


def lab_slowdown(live: Inventory) -> int:
    """Return a running lab's wall seconds for each second of the mesh, while nothing is being measured."""
    try:
        return int((_folder_of(live) / "slowdown").read_text())
    except FileNotFoundError:
        if is_running(live):
            return 1  # an earlier release started it
        raise InputError(f"the lab of {live.name} is not running.") from None


def is_running(live: Inventory) -> bool:
    if live.ssh_config is None:
        return False
    try:
        connect(str(live.ssh_config.parent), b"socket").close()
    except OSError:
        return False
    return True


def switch_links(live: Inventory, state: str, names: list[str]) -> None:
    """Have a running lab call `interfaces.set_hub_links`."""
    folder = _folder_of(live)
    if not is_running(live):
        raise InputError(f"the lab of {live.name} is not running.")
    with connect(str(folder), " ".join([state, *names]).encode()) as supervisor:
        if supervisor.recv(16) != b"done":
            raise TestbedError("this lab cannot unplug anything. Start it anew with this version.")


def stop_lab(live: Inventory) -> bool:
    """End the lab behind a live inventory. Return whether it was running."""
    folder = _folder_of(live)
    with ExitStack() as stack:
        try:
            stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            connect(str(folder), b"stop").close()
        except FileNotFoundError:
            return False
        except ConnectionRefusedError:
            shutil.rmtree(folder)  # the supervisor was killed before it could
            return False
        deadline = time.monotonic() + 30
        while _is_locked(handle):
            if time.monotonic() > deadline:
                raise TestbedError(f"the lab in {folder} did not stop within 30 s")
            time.sleep(0.02)
    return True


def is_lab(inventory: Inventory) -> bool:
    return inventory.ssh_config is not None and inventory.ssh_config.parent.name.startswith(_FOLDER_PREFIX)


def _folder_of(live: Inventory) -> Path:
    if live.ssh_config is None or not is_lab(live):
        raise InputError(f"{live.name} is not a live inventory: give the file that `testbed lab up` wrote")
    return live.ssh_config.parent


def _is_locked(folder: int) -> bool:
    """Tell whether the supervisor, the last process of a lab to end, still holds its lock on the folder."""
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    return False


def _start(
    inventory: Inventory, slowdown: int | None, *, temporary: bool
) -> tuple[Inventory, subprocess.Popen[str]]:
    if sys.platform != "linux":
        raise TestbedError("the lab needs Linux. Planning, and deploying to real nodes, work here.")
    from playbooks.emulation.lab_clock import MAX_SLOWDOWN
    from testbed.lab.files import write_files

    if slowdown is not None and slowdown not in range(1, MAX_SLOWDOWN + 1):
        raise InputError(f"--slowdown is a whole number from 1 to {MAX_SLOWDOWN}, not {slowdown!r}.")
    slowdown = slowdown and int(slowdown)
    topology(inventory)  # refuses an inventory without one, before the wait for a compile
    sshd, *_ = require_programs("sshd", "ip", "iperf3", "ping")
    medium = compiled("live")
    log.info("Starting an emulated lab of %d nodes", len(inventory.nodes))
    if inventory.encryption == "sae":
        log.warning("The lab does not emulate encryption, so its links are open")
    folder = Path(tempfile.mkdtemp(prefix=_FOLDER_PREFIX))
    supervisor = None
    try:
        live = write_files(
            folder, inventory, medium=medium, sshd=sshd, temporary=temporary, slowdown=slowdown
        )
        with (folder / "log").open("a+") as errors:
            # In a session of its own, the lab outlasts a Ctrl-C for long enough to be restored.
            supervisor = subprocess.Popen(
                [sys.executable, "-m", "testbed.lab.supervisor"],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                start_new_session=True,
            )
            assert supervisor.stdout is not None
            if (said := supervisor.stdout.readline()) == "ready\n":
                if (factor := lab_slowdown(live)) > 1:
                    log.info("The lab runs in slow motion: one second of the mesh takes %d s", factor)
                return live, supervisor
            supervisor.terminate()
            said += supervisor.stdout.read()
            errors.seek(0)
            raise TestbedError(f"the lab did not start: {said.strip() or errors.read()[-1000:]}")
    except BaseException:
        if supervisor is not None:
            with suppress(ProcessLookupError):
                supervisor.terminate()
            supervisor.wait()
        shutil.rmtree(folder, ignore_errors=True)
        raise
