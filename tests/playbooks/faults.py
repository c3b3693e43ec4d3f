"""A deploy with a fault at one place on one node. It is a module so that another process can run it."""

import os
import signal
from contextlib import suppress
from itertools import count
from unittest.mock import patch

from playbooks.node.rollback import RollbackSession
from playbooks.ssh.connection import Shell
from testbed import TestbedError
from tests.support.nodes import deployed

VICTIM = "b"


class PastTheEndError(Exception):
    """The deploy has no such place."""


def deploy_with_step(inventory, plan, place, fault):
    """Make the victim take one more step, after `place` of its own."""
    change = RollbackSession.change

    def faulty(session, steps, *rest, **options):
        if session._shell.node == VICTIM:
            if place > len(steps):
                raise PastTheEndError
            steps = [*steps[:place], fault, *steps[place:]]
        return change(session, steps, *rest, **options)

    with patch.object(RollbackSession, "change", faulty):
        deployed(inventory, plan, verify=False)


def deploy_with_exchange(inventory, plan, place, fault):
    """Call `fault` with the victim's shell, after `place` exchanges with it."""
    run, exchanges = Shell.run, count()

    def faulty(shell, script, **options):
        if shell.node == VICTIM and next(exchanges) == place:
            fault(shell)
        return run(shell, script, **options)

    with patch.object(Shell, "run", faulty), suppress(TestbedError):
        deployed(inventory, plan, verify=False)


def drop_connection(shell):
    shell._connection.close()


def kill_controller(shell):
    os.kill(os.getpid(), signal.SIGKILL)
