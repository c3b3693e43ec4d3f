"""The controller's side of detach.sh: a node's shell that can be left at work, and be taken up again."""

import shlex
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from playbooks.errors import NodeError
from playbooks.node.rollback import last_step_output, script_text
from playbooks.node.saved_state import FOLDER
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import Connection, Output, Shell
from playbooks.via.login_tree import FinalError

Exchange = Callable[[str, float], Output]

_ASK_S = 6
"""A node that is about to retune falls silent, so it is given up soon and tried anew."""


class DetachableShell(Shell):
    """Only `run`, `diverted` and `hang_up` may be called outside a diverted exchange."""

    _diversion: tuple[threading.Thread, Exchange] | None = None

    def run(self, script: str, *, timeout_s: float = 20) -> Output:
        with self._turn:
            if self._diversion and self._diversion[0] is threading.current_thread():
                exchange, self._diversion = self._diversion[1], None
                return exchange(script, timeout_s)
            return self.exchange(script, timeout_s)

    @contextmanager
    def diverted(self, exchange: Exchange) -> Iterator[None]:
        """Hand this thread's next script to `exchange`, or an empty one if the block runs none."""
        self._diversion = (threading.current_thread(), exchange)
        try:
            yield
            if self._diversion:
                self.run(":")
        finally:
            self._diversion = None

    @property
    def is_lost(self) -> bool:
        return self._failure is not None

    def hang_up(self) -> None:
        self._failure = self._failure or NodeError(self.node, "the connection was closed")
        self._connection.close()

    def detach(self, script: str, functions: str, extra_s: int) -> None:
        """Start a script that outlives the login, and hang up. Its lock lasts `extra_s` longer than usual."""
        program = f"{functions}\n{_functions()}\nundo_lease=$lease; lease=$((lease + {extra_s}))\n"
        program += f"script() {{ {script}\n}}\nrun_detached"
        store = f'printf %s {shlex.quote(program)} >"$dir/detached.$token"'
        try:
            if (done := self.exchange(f"{_functions()}\n{store} && detach", 20)).status:
                said = done.stdout.strip() or "its lock has run out"
                raise NodeError(self.node, f"its change could not be started: {said}")
        finally:
            self.hang_up()

    def claim(self, connection: Connection, functions: str, until_s: float) -> Output:
        """Take up the shell on a new connection once the detached script has ended, and return its output."""
        state = self._await(connection, functions, ("done", "gone"), until_s)
        if state == "gone" or (claimed := self.exchange("claim_output", 30)).status:
            self.hang_up()
            raise FinalError(
                self.node, "it had gone back by itself, or rebooted, before it was reached again"
            )
        return claimed

    def await_revert(self, connection: Connection, functions: str, until_s: float) -> str | None:
        """Take up the shell once the node has let go of the lock. Return the words of a step that failed."""
        self._await(connection, functions, ("gone",), until_s)
        log = f"{FOLDER}/unclaimed.log"
        sections = ProbeOutput(self.exchange(f"cat {log}; rm -f {log}", 20).stdout)
        if not sections.under("failed"):
            return None
        return " ".join(last_step_output(sections).split()) or "it gave no reason"

    def _await(self, connection: Connection, functions: str, states: tuple[str, ...], until_s: float) -> str:
        self._open(connection)
        script = f"{functions}\n{_functions()}\ndetached_state"
        while (state := self.exchange(script, _ASK_S).stdout.strip()) not in states:
            if time.monotonic() > until_s:
                self.hang_up()
                raise NodeError(self.node, "it answers, but has not finished its change")
            time.sleep(0.3)
            script = "detached_state"
        return state


def _functions() -> str:
    return script_text(Path(__file__).with_name("detach.sh"))
