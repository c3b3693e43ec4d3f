"""Starting and stopping labs."""

import fcntl
import json
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from inventories.base.errors import InputError, TestbedError, did_you_mean
from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from testbed.lab.build import compiled
from testbed.lab.dependencies import require_programs
from testbed.lab.ssh_proxy import connect

log = logging.getLogger("testbed.lab")

_FOLDER_PREFIX = "mesh-lab-"
_BOOT_TIMEOUT_S = 300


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
    with connect(str(_running_folder(live)), " ".join([state, *names]).encode()) as supervisor:
        if supervisor.recv(16) != b"done":
            raise TestbedError("this lab cannot unplug anything. Start it anew with this version.")


def switch_wires(live: Inventory, wired: Sequence[str] | None) -> None:
    """Leave the management wire at some nodes only, or with None at all, in the inventory or not."""
    layout = json.loads((_running_folder(live) / "layout.json").read_text())
    every = range(layout.get("node_count", len(live.nodes)))  # an earlier release did not count them
    kept = every if wired is None else _host_numbers(live, wired).values()
    for state, is_kept in (("up", True), ("down", False)):
        switch_links(live, state, [f"node{number}" for number in every if (number in kept) == is_kept])


def switch_power(live: Inventory, names: Sequence[str], *, on: bool) -> list[str]:
    """Cut the power of some hosts, or boot them to the end of their scripts. Return those that changed."""
    numbers = _host_numbers(live, names)
    request = " ".join(["on" if on else "off", *map(str, set(numbers.values()))])
    with connect(str(_folder_of(live)), request.encode()) as supervisor, supervisor.makefile() as reply:
        supervisor.settimeout(_BOOT_TIMEOUT_S)
        try:
            word, _, rest = reply.read().partition(" ")
        except TimeoutError:
            raise TestbedError(
                f"a script in /etc/rc.d still runs after {_BOOT_TIMEOUT_S} s. See the node's /run/boot.log."
            ) from None
    if word == "failed":
        raise TestbedError(f"the lab could not switch the power of {', '.join(numbers)}: {rest}")
    if word != "done":
        raise TestbedError("this lab cannot kill or revive nodes. Start it anew with this version.")
    return [name for name, number in numbers.items() if str(number) in rest.split()]


def _host_numbers(live: Inventory, names: Sequence[str]) -> dict[str, int]:
    """Find hosts by their names in the inventory, which may have been edited, or else by those in the lab."""
    aliases = re.findall(r"^Host (\S+)$", (_running_folder(live) / "ssh_config").read_text("utf-8"), re.M)
    known = {alias: number for number, alias in enumerate(aliases)}
    for name, node in live.nodes.items():
        known.pop(name, None)
        if (alias := (node.ssh or name).rpartition("@")[2]) in aliases:
            known[name] = aliases.index(alias)
    listed = [names] if isinstance(names, str) else names
    for name in listed:
        if name not in known:
            raise InputError(f"the lab of {live.name} has no node {name!r}. {did_you_mean(name, known)}")
    return {name: known[name] for name in listed}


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


def _running_folder(live: Inventory) -> Path:
    folder = _folder_of(live)
    if not is_running(live):
        raise InputError(f"the lab of {live.name} is not running.")
    return folder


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
