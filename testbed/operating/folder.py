"""The loop's files. A kill at any moment leaves them readable."""

import fcntl
import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import ValidationError

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError, TestbedError
from inventories.dump import write_inventory
from inventories.model.inventory import Inventory
from planner.plan import Plan
from testbed.operating.state import Decision, LoopState

_MOST_UNLOGGED = 10_000


class LoopFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.report = path, path / "report.html"
        self._state, self._log = path / "state.json", path / "decisions.jsonl"
        self._unwritten: dict[Path, Callable[[], None]] = {}
        self._unlogged: deque[Decision] = deque(maxlen=_MOST_UNLOGGED)
        self.failure: OSError | None = None
        """Why the folder is behind, if it is."""

    @contextmanager
    def locked(self) -> Iterator[None]:
        # A kill during the very first write leaves a hidden draft.
        if self.path.is_file() or (any(self.path.glob("[!.]*")) and not self._state.exists()):
            raise InputError(f"{self.path} is in use. Name a new or empty folder, or the loop's own.")
        self.path.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise TestbedError(f"{self.path}: another `testbed operate` is running on it.") from None
            except OSError:
                pass  # Some network file systems cannot lock a folder. The nodes' lock still holds.
            yield
        finally:
            os.close(descriptor)

    def resume(self, mesh: str) -> LoopState:
        """Return the stored state, or a new one. The log gets a decision that a kill kept from it."""
        if not self._state.exists():
            self.save(new := LoopState(mesh=mesh))
            return new
        try:
            state = LoopState.model_validate_json(self._state.read_bytes())
        except ValidationError as error:
            first = error.errors()[0]
            fault = " ".join([*map(str, first["loc"][:1]), first["msg"].lower()])
            raise InputError(f"{self._state} cannot be read ({fault}). Choose another --run-dir.") from None
        if state.mesh != mesh:
            raise InputError(f"{self.path} belongs to the mesh {state.mesh}. Choose another --run-dir.")
        if state.last and self.decisions(1) != [state.last]:
            self.append(state.last)
        return state

    def save(self, state: LoopState) -> None:
        self.write(self._state, lambda: save_text(self._state, state.model_dump_json() + "\n"))

    def append(self, decision: Decision) -> None:
        self._unlogged.append(decision)
        self.write(self._log, self._append_unlogged)

    def write(self, file: Path, writing: Callable[[], None]) -> None:
        """Write a file now or, as a full disk must not stop the loop, with a later one."""
        self._unwritten[file], self.failure = writing, None
        for each in sorted(self._unwritten, key=lambda each: (each != self._state, each != self._log)):
            try:
                self._unwritten[each]()
            except OSError as error:
                # The state comes first: a folder with other files and no state counts as someone else's.
                self.failure = error
                return
            del self._unwritten[each]

    def _append_unlogged(self) -> None:
        lines = b"".join(decision.model_dump_json().encode() + b"\n" for decision in self._unlogged)
        with self._log.open("a+b", buffering=0) as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(0, size - 1))
            left = lines if file.read() in (b"", b"\n") else b"\n" + lines
            try:
                while left:
                    left = left[file.write(left) :]
                os.fsync(file.fileno())
            except OSError:
                file.truncate(size)
                raise
        self._unlogged.clear()

    def decisions(self, most: int) -> list[Decision]:
        """Return the latest decisions. A line that was cut off is passed over."""
        found = []
        with suppress(FileNotFoundError), self._log.open("rb") as file:
            for line in deque(file, most):
                with suppress(ValidationError):
                    found.append(Decision.model_validate_json(line))
        return [*found, *self._unlogged][-most:]

    def save_plan(self, inventory: Inventory, plan: Plan) -> None:
        """Write the deployed plan, and the inventory that it fits."""
        self._save_inventory(inventory, "inventory.yaml", "With the flows that plan.json has.")
        self.write(self.path / "plan.json", lambda: plan.save(self.path / "plan.json"))

    def save_corrected(self, inventory: Inventory) -> None:
        comment = "With the signals and capacities that `testbed operate` has measured or estimated."
        self._save_inventory(inventory, "measured.yaml", comment)

    def _save_inventory(self, inventory: Inventory, name: str, comment: str) -> None:
        self.write(self.path / name, lambda: write_inventory(inventory, self.path / name, comment))
