"""The controller's side of rollback.sh: the lock, and changes that undo themselves unless confirmed."""

import getpass
import os
import re
import secrets
import shlex
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from playbooks.drivers.uci_hotplug import FAILURE_PREFIX
from playbooks.errors import LockedError, NodeError, StepError
from playbooks.node.saved_state import FOLDER, STORED_FOLDER
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import SilentScript, Step, batches, culprit, doing, undoing
from playbooks.ssh.connection import Shell

_CHANGE_S = 90
_LOST_LOCK = "its lock ran out and it has reverted, as it heard nothing from this controller for too long"


@cache
def script_text(path: Path) -> str:
    return re.sub(r"(?m)^\s*#.*\n|^ +", "", path.read_text())


def _functions() -> str:
    return script_text(Path(__file__).with_name("rollback.sh"))


def shell_functions(token: str, owner: str, lease_s: int) -> str:
    """Return rollback.sh, with the variables that it needs."""
    settings = {"dir": FOLDER, "stored": STORED_FOLDER, "token": token, "owner": owner, "lease": str(lease_s)}
    return "".join(f"{name}={shlex.quote(value)}\n" for name, value in settings.items()) + _functions()


def _owner() -> str:
    return " ".join(f"{getpass.getuser()}@{socket.gethostname()} (process {os.getpid()})".split())


class RollbackSession:
    """Each method takes a probe, which runs in the same exchange, and returns its sections."""

    def __init__(self, shell: Shell, lease_s: int) -> None:
        self._shell = shell
        self._lease_s = lease_s
        self._token = secrets.token_hex(8)
        self._steps_sent = 0
        self._undo_wait_s = 0
        self._left = threading.Event()
        self.locked = False

    @property
    def token(self) -> str:
        return self._token

    @property
    def functions(self) -> str:
        """rollback.sh with this session's settings, for any shell that is to act for it."""
        return shell_functions(self._token, _owner(), self._lease_s)

    def enter(self, probe: str, *, lock: bool) -> ProbeOutput:
        script = self.functions
        action = "take_lock && echo taken" if lock else "show_lock"
        sections = self.read(f'{script}echo; echo "@@ lock"; {action}\n{probe}', 70 if lock else 20)
        if not lock:
            return sections
        if holder := describe_lock(sections):
            raise LockedError(self._shell.node, holder)
        if sections["lock"].split()[-1:] != ["taken"]:
            raise NodeError(self._shell.node, _cannot_lock(sections))
        self.locked = True
        threading.Thread(target=self._keep_renewing, daemon=True).start()
        return sections

    def read(self, probe: str, timeout_s: float = 20) -> ProbeOutput:
        return ProbeOutput(self._shell.run(probe, timeout_s=timeout_s).stdout)

    def change(
        self, steps: Sequence[Step], earlier_undo: Sequence[Step], probe: str, *, ip_batches: bool
    ) -> ProbeOutput:
        """Make the steps. Their undo, followed by `earlier_undo`, is on the node before the first one."""
        work = list(enumerate(batches(steps, ip_batches), self._steps_sent + 1))
        self._steps_sent += len(work)
        wait_s = sum(step.wait_s for step in steps)
        self._undo_wait_s = wait_s + sum(step.wait_s for step in earlier_undo)
        undo = [f"read -r progress <{FOLDER}/progress.{self._token}"]
        undo += [
            f'[ "${{progress:-0}}" -ge {number} ] && {undoing(batch)}' for number, batch in reversed(work)
        ]
        undo += [doing([step]) for step in earlier_undo]
        script = [
            'work() { renew || { echo "@@ lost"; return; }',
            f"printf '%s\\n' {shlex.quote(chr(10).join(undo))} >\"$dir/next\" &&",
            'mv "$dir/next" "$dir/undo.$token" && start_timer || { echo "@@ no undo"; return; }',
        ]
        may_have_printed = True
        for number, batch in work:
            first = batch[0]
            # Each heading costs an SSH packet, and serves only to set earlier steps' output apart.
            heading = f'echo "@@ step {number}"; ' if may_have_printed else ""
            may_have_printed = first.may_fail or not isinstance(first.command, SilentScript)
            outcome = "" if first.may_fail else f' || {{ echo; echo "@@ failed {number}"; return; }}'
            line = f"{heading}reached {number} && {doing(batch)}{outcome}"
            script += [f"renew {first.wait_s}", line, "renew"] if first.wait_s else [line]
        sections = self.read("\n".join([*script, "}", "work", probe]), _CHANGE_S + wait_s)

        if "lost" in sections:
            raise NodeError(self._shell.node, _LOST_LOCK)
        if "no undo" in sections:
            raise NodeError(
                self._shell.node, f"no undo script could be stored in {FOLDER}, so nothing was changed"
            )
        for number, batch in work:
            if f"failed {number}" in sections:
                said = last_step_output(sections)
                reason = (
                    re.sub(r"\s*Command failed -:\d+", "", said.removeprefix(FAILURE_PREFIX))
                    or "it gave no reason"
                )
                step = culprit(batch, said)
                position = next(index for index, each in enumerate(steps) if each is step)
                raise StepError(self._shell.node, f"`{step}` failed: {reason}", position)
        return sections

    def confirm(self) -> None:
        if self._shell.run("renew && reached kept" if self._steps_sent else "renew").status:
            raise NodeError(self._shell.node, _LOST_LOCK)

    def adopt_boot_script(self) -> None:
        if (done := self._shell.run('adopt_boot_script "$token" 2>&1', timeout_s=60)).status:
            raise NodeError(self._shell.node, f"its boot script could not be replaced: {done.stdout.strip()}")

    def withdraw_confirmation(self) -> None:
        if self._steps_sent:
            self._shell.run(f"reached {self._steps_sent}")

    def leave(self, probe: str = "") -> ProbeOutput:
        """Undo what was not confirmed, and drop the lock."""
        self._left.set()
        self.locked = False
        revert = f'renew {self._undo_wait_s}; rm -f "$dir/undo.log"; revert "$token"; '
        revert += 'echo "@@ undo log"; grep -s . "$dir/undo.log"'
        return self.read(f"{revert}\n{probe}\nleave" if probe else "leave", _CHANGE_S + self._undo_wait_s)

    def abandon(self) -> None:
        self._left.set()

    def _keep_renewing(self) -> None:
        with suppress(NodeError):  # the next real call reports it
            while not self._left.wait(min(10, self._lease_s / 4)):
                self._shell.run("renew", timeout_s=max(20, self._lease_s / 2))


def last_step_output(sections: ProbeOutput) -> str:
    """Return what a change printed last. It ends at the first step that fails."""
    return [*sections.under("step").values()][-1].strip()


def describe_lock(sections: ProbeOutput) -> str | None:
    """Say who holds the lock, if anyone does."""
    if not (held := re.search(r"^(\d+) (.*)", sections["lock"], re.MULTILINE)):
        return None
    if held[2] == _owner():
        return "it is locked by this very program: is the same machine listed twice, or a deploy still open?"
    return f"it is locked by {held[2]}. The lock expires in {held[1]} s unless that work goes on."


def _cannot_lock(sections: ProbeOutput) -> str:
    return (
        f"its lock cannot be taken ({sections['lock'].strip() or f'{FOLDER} is not writable'}). "
        "Log in as root, or allow sudo with no password."
    )
