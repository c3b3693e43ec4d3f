"""Deadlines for calls that have none of their own."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CHECK_EVERY_S = 0.1


class Deadlines:
    """One thread watches all the deadlines, as a timer for each call would cost more than the call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pending: dict[threading.Event, tuple[float, Callable[[], object]]] = {}
        self._watcher: threading.Thread | None = None

    @contextmanager
    def after(self, seconds: float, interrupt: Callable[[], object]) -> Iterator[threading.Event]:
        """Call `interrupt` if the block outlasts its time. Yields an event that tells whether it did."""
        expired = threading.Event()
        with self._lock:
            self._pending[expired] = (time.monotonic() + seconds, interrupt)
            if self._watcher is None or not self._watcher.is_alive():  # no thread outlives a fork
                self._watcher = threading.Thread(target=self._watch, daemon=True)
                self._watcher.start()
        try:
            yield expired
        finally:
            with self._lock:
                del self._pending[expired]

    def _watch(self) -> None:
        while True:
            time.sleep(_CHECK_EVERY_S)
            with self._lock:
                if not self._pending:
                    self._watcher = None
                    return
                for expired, (deadline, interrupt) in self._pending.items():
                    if time.monotonic() >= deadline and not expired.is_set():
                        expired.set()
                        threading.Thread(target=interrupt, daemon=True).start()
