"""A user's program that runs on a node in the background. The node runs supervisor.sh."""

import logging
import re
import secrets
import shlex
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from measurements.programs.files import StartScript, put_file
from playbooks.errors import NodeError
from playbooks.operations.run import CommandResult

log = logging.getLogger("testbed.measure")

_SUPERVISOR = Path(__file__).with_name("supervisor.sh")
_GRACE_S = 3
_HEARTBEAT_S, _SILENCE_S = 5, 60
_ANSWER_S = 20
_FOREVER_S = 1e9
_MAX_OUTPUT_BYTES = 64 << 20
_STATUS_LINE_BYTES = 64


class NodeProgram:
    """A program on a node, as `Deployment.start` returns it. As a context manager, it stops the program."""

    def __init__(
        self, node: str, start: StartScript, script: str, files: Sequence[Path] | None = None
    ) -> None:
        """With `files`, even none, it runs in a temporary folder that holds them."""
        self.node = node
        marker = secrets.token_hex(12)
        self._status_line = re.compile(rf"{marker} (\d+)\n".encode())
        self._stdout, self._stderr = bytearray(), ""
        self._status: int | None = None
        self._failure: NodeError | None = None
        self._ended, self._closing = threading.Event(), threading.Event()
        self._result: CommandResult | None = None
        self._writing = threading.Lock()
        self._process = start(
            f"command={shlex.quote(script)} marker={marker} grace_s={_GRACE_S} silence_s={_SILENCE_S} "
            f"in_own_folder={'' if files is None else 'yes'}\n{_SUPERVISOR.read_text()}"
        )
        try:
            folder = self._process.readline(_ANSWER_S)
            threading.Thread(target=self._keep_alive, daemon=True).start()
            for file in files or ():
                put_file(node, start, file, folder)
            self._write("start")
        except BaseException:
            self._close()
            raise
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def running(self) -> bool:
        return not self._ended.is_set()

    @property
    def stdout(self) -> str:
        """What it has printed so far."""
        return self._status_line.sub(b"", bytes(self._stdout)).decode(errors="replace")

    def wait(self, timeout_s: float = 600) -> CommandResult:
        """Wait for the program's own end, stop what it left behind, and return its status and output."""
        if not self._ended.wait(timeout_s):
            raise NodeError(self.node, f"the program still runs after {timeout_s:g} s")
        return self.stop()

    def stop(self) -> CommandResult:
        """End the program and all that it started, by SIGTERM and 3 s later by SIGKILL.

        The status is None if the node was lost, and `stderr` then says why.
        """
        if self._result is None:
            self._closing.set()
            with self._writing:
                self._process.close_input()
            self._reader.join(_GRACE_S + _ANSWER_S)
            failure = f"no answer within {_ANSWER_S} s" if self._reader.is_alive() else None
            failure = self._failure.cause if self._failure else failure
            self._close()
            status = None if failure else self._status
            self._result = CommandResult(self.node, status, self.stdout, failure or self._stderr)
        return self._result

    def _read(self) -> None:
        tail = b""
        try:
            while data := self._process.read(_FOREVER_S):
                was_full = len(self._stdout) >= _MAX_OUTPUT_BYTES
                self._stdout += b"" if was_full else data
                if not was_full and len(self._stdout) >= _MAX_OUTPUT_BYTES:
                    log.warning("%s: only the first 64 MB of a program's output are kept", self.node)
                if found := self._status_line.search(tail := tail[-_STATUS_LINE_BYTES:] + data):
                    self._status = int(found[1])
                    self._ended.set()
            self._stderr = self._process.wait(_ANSWER_S).stderr
        except NodeError as error:
            self._failure = error
        finally:
            self._ended.set()

    def _keep_alive(self) -> None:
        with suppress(NodeError):  # the reader finds the cause
            while not self._closing.wait(_HEARTBEAT_S):
                self._write("alive")

    def _write(self, order: str) -> None:
        with self._writing:
            if not self._closing.is_set():
                self._process.write(f"{order}\n")

    def _close(self) -> None:
        self._closing.set()
        self._process.close_input()
        self._process.close()
