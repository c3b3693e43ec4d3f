"""Threads and processes that take turns on a clock of their own, so nothing waits and all runs are alike.

A task runs until it blocks. When all are blocked, the clock jumps to the next timeout.
"""

import heapq
import itertools
import queue
import threading
import time
from collections import deque
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from greenlet import getcurrent, greenlet

# A search against the clock never blocks, and must still come to its end.
_READING_TAKES_S = 0.0005
_LONGEST_RUN_S = 7200


class NotModelledError(BaseException):
    """The product used something that the model does not know. No handler of the product's may hide that."""


class Ended(BaseException):
    """Unwinds a task that was killed."""


class Task(greenlet):
    is_ended = False
    ticket = None
    """Stands for the wait that the task is in, so that a wake-up for an earlier one does nothing."""
    thread = None
    group = None


class Scheduler:
    def __init__(self):
        self.now = 1000.0
        self.tasks = {}
        self._ready, self._timeouts, self._tickets = deque(), [], itertools.count()
        self._hub = self._error = None

    def spawn(self, work, group=None):
        def run():
            try:
                if not task.is_ended:
                    work()
            except Ended:
                pass
            except BaseException as error:
                self._error = self._error or (None if task.is_ended else error)
            finally:
                del self.tasks[task]

        task = Task(run)
        task.group = group
        self.tasks[task] = None
        self._ready.append(task)
        return task

    def wait(self, is_done, waiters, timeout_s=None):
        """Block until `is_done()`, which is asked again at each `wake(waiters)`. Return its last answer."""
        task, deadline = getcurrent(), None if timeout_s is None else self.now + timeout_s
        while True:
            if task.is_ended:
                raise Ended
            if (done := is_done()) or (deadline is not None and self.now >= deadline):
                return done
            task.ticket = ticket = next(self._tickets)
            waiters.append((task, ticket))
            if deadline is not None:
                heapq.heappush(self._timeouts, (deadline, ticket, task))
            self._hub.switch()

    def wake(self, waiters):
        for task, ticket in waiters:
            if task.ticket == ticket:
                task.ticket = None
                self._ready.append(task)
        waiters.clear()

    def sleep(self, seconds):
        self.wait(bool, [], seconds)

    def end(self, task):
        task.is_ended = True
        if task.ticket is not None:
            self.wake([(task, task.ticket)])

    def run(self, work, group=None):
        """Run all tasks until a new one has done `work`, and return its result. None if it was killed."""
        outcome = []

        def main():
            try:
                outcome.append((work(), None))
            except Exception as error:
                outcome.append((None, None if task.is_ended else error))

        task, limit = self.spawn(main, group), self.now + _LONGEST_RUN_S
        self._hub = getcurrent()
        while task in self.tasks or self._ready:
            if self._ready:
                (due := self._ready.popleft()).parent = self._hub
                due.switch()
            else:
                assert self._timeouts, "every task waits for another"
                assert self.now < limit, f"it has not ended within {_LONGEST_RUN_S} s"
                deadline, ticket, due = heapq.heappop(self._timeouts)
                if due.ticket == ticket:
                    self.now = max(self.now, deadline)
                    self.wake([(due, ticket)])
            if error := self._error:
                self._error = None
                raise error
        result, error = outcome[0] if outcome else (None, None)
        if error:
            raise error
        return result

    def close(self):
        for task in list(self.tasks):
            self.end(task)
        self.run(bool)

    @contextmanager
    def as_pythons_threads(self):
        """Have `threading`, `queue` and `time` use this scheduler."""
        scheduler, real_thread = self, threading.current_thread()

        class Lock:
            def __init__(self):
                self._is_held, self._waiters = False, []

            def acquire(self, blocking=True, timeout=-1):
                timeout_s = (None if timeout < 0 else timeout) if blocking else 0
                if self._is_held and not scheduler.wait(lambda: not self._is_held, self._waiters, timeout_s):
                    return False
                self._is_held = True
                return True

            def release(self, *_):
                self._is_held = False
                scheduler.wake(self._waiters)

            def locked(self):
                return self._is_held

            def _at_fork_reinit(self):
                self._is_held = False

            __enter__, __exit__ = acquire, release

        class Thread:
            def __init__(self, target, name="modelled", args=(), kwargs=None, daemon=None):
                self.name, self.daemon, self._waiters, self._is_done = name, daemon, [], False
                self._work = lambda: target(*args, **kwargs or {})

            def start(self):
                scheduler.spawn(self._run, getcurrent().group).thread = self

            def _run(self):
                try:
                    self._work()
                finally:
                    self._is_done = True
                    scheduler.wake(self._waiters)

            def is_alive(self):
                return not self._is_done

            def join(self, timeout=None):
                if not self._is_done:
                    scheduler.wait(lambda: self._is_done, self._waiters, timeout)

        def monotonic():
            self.now += _READING_TAKES_S
            return self.now

        replacements = [
            (threading, "Lock", Lock),
            (threading, "_allocate_lock", Lock),
            (threading, "Thread", Thread),
            (threading, "current_thread", lambda: getattr(getcurrent(), "thread", None) or real_thread),
            (threading, "_time", monotonic),
            (queue, "SimpleQueue", queue._PySimpleQueue),
            (queue, "time", monotonic),
            (time, "monotonic", monotonic),
            (time, "sleep", self.sleep),
        ]
        with ExitStack() as stack:
            for replacement in replacements:
                stack.enter_context(patch.object(*replacement))
            yield
