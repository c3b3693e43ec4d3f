"""Reading each node in a thread of its own, so that one which is silent holds up no other."""

import logging
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from playbooks.channels_only.node import RetunedNode
from playbooks.deploy.access import Access
from playbooks.drivers.registry import require_known_drivers
from playbooks.errors import NodeError
from playbooks.members.stored_plan import stored_on
from playbooks.node.connected import ConnectedNode
from playbooks.node.rollback import describe_lock
from playbooks.node.saved_state import PLAN_FILE
from playbooks.node.services import babeld
from playbooks.operations.channels_only import judge_channels
from playbooks.operations.figures.node_counters import (
    CounterWindow,
    NodeCounters,
    counters_probe,
    parse_counters,
    window_between,
)
from playbooks.operations.status import Judgement, NodeStatus, Status, judge_nodes
from playbooks.options import DeployOptions
from testbed.monitoring.airtime_budget import AirtimeBudget, round_airtime_s
from testbed.monitoring.logins import StandingLogin, StandingLogins
from testbed.monitoring.snapshot import Snapshot

log = logging.getLogger("testbed.monitor")

_ANSWER_S = 10
_ROUNDS_PER_STATE = 6
_LONGEST_PAUSE_S = 60
"""Between two tries to reach a dead node through the mesh, as each takes airtime."""
_NEWS_PROBE = f"""echo "@@ lock"; show_lock
echo "@@ news"; md5sum {PLAN_FILE}; cat {babeld.FOLDER}/dead"""
"""If its answer changes, the whole state is read at once."""


class _Answer(NamedTuple):
    at_s: float
    window: CounterWindow | None


class _Answering(Access):
    def __init__(self, inventory: Inventory, nodes: Mapping[str, ConnectedNode]) -> None:
        self.nodes = {name: nodes[name] for name in inventory.nodes if name in nodes}
        self.failures = {name: NodeError(name, "no answer") for name in inventory.nodes if name not in nodes}


class Polling:
    def __init__(self, inventory: Inventory, options: DeployOptions, interval_s: float) -> None:
        require_known_drivers(inventory)
        self._inventory, self._options, self._asked_s = inventory, options, interval_s
        self._logins, self._budget = StandingLogins(inventory, options), AirtimeBudget(interval_s)
        self._stopped, self._has_news = threading.Event(), threading.Event()
        self._lock = threading.Lock()
        self._answers: dict[str, _Answer] = {}
        self._failures: dict[str, str] = {}
        self._judgement: Judgement | None = None
        self._fault: str | None = None
        self._is_emulated = False

    def start(self) -> None:
        threading.Thread(target=self._keep_judging, daemon=True).start()
        for name in self._inventory.nodes:
            threading.Thread(target=self._keep_reading, args=(name,), daemon=True).start()

    def close(self) -> None:
        self._stopped.set()
        self._has_news.set()
        self._logins.close()

    def snapshot(self) -> Snapshot:
        """Return what is known now. No node is asked."""
        with self._lock:
            answers, failures, judgement = dict(self._answers), dict(self._failures), self._judgement
        windows = {name: a.window for name, a in answers.items() if a.window and name not in failures}
        status = judgement.with_figures(windows) if judgement else Status(None, [])
        judged = {node.node: node for node in status.nodes if node.state != "unreachable"}
        for name, cause in failures.items():
            is_left_out = name in judged and judged[name].state == "left out"
            judged[name] = NodeStatus(name, "left out" if is_left_out else "unreachable", None, {}, [], cause)
        is_up, now_s = dict.fromkeys(answers, True) | dict.fromkeys(failures, False), time.monotonic()
        status = replace(
            status,
            nodes=[judged[name] for name in self._inventory.nodes if name in judged and name in is_up],
            detours=tuple(detour for detour in status.detours if detour.source not in failures),
        )
        ages_s = {name: now_s - answer.at_s for name, answer in answers.items()}
        today = judgement.gauges.name_today if judgement else {}
        return Snapshot(status, is_up, ages_s, self._budget.interval_s, self._is_emulated, today, self._fault)

    def _keep_reading(self, name: str) -> None:
        pause_s = 0.0
        while not self._stopped.wait(pause_s):
            login, began_s = None, time.monotonic()
            try:
                login = self._logins.log_in(name)
                self._poll(login)
            except Exception as error:  # whatever a node answers, it must be tried again
                self._note_failure(name, error)
            if login:
                self._logins.hang_up(login)
            self._budget.forget(name)
            self._has_news.set()
            is_in_band = self._options.via not in (None, name)
            if login and self._answers.get(name, _Answer(0, None)).at_s > began_s:
                pause_s = min(1, self._asked_s)
            else:
                pause_s = min(_LONGEST_PAUSE_S, max(self._asked_s, 2 * pause_s if is_in_band else 0))

    def _poll(self, login: StandingLogin) -> None:
        name, inventory = login.node.name, self._inventory
        self._is_emulated |= login.node.is_emulated
        earlier: NodeCounters | None = None
        news, rounds = None, 0
        while login.is_open:
            began_s, node = time.monotonic(), login.node
            sections = node.rollback.read(
                f"{counters_probe(inventory, node, 'now')}\n{_NEWS_PROBE}", _ANSWER_S
            )
            counters, sizes_bytes = (
                parse_counters(inventory, node, sections, "now"),
                [login.shell.carried_bytes],
            )
            with self._lock:
                self._answers[name] = _Answer(time.monotonic(), window_between(earlier, counters))
                if self._failures.pop(name, None):
                    log.info("%s answers again", name)
            # The first round reads the state again too: it may have changed since the login.
            holder = describe_lock(sections)
            latest = sections["news"], holder is None, self._logins.is_channels_only
            if latest != news or rounds % _ROUNDS_PER_STATE == 0:
                self._logins.read_again(login, holder)
                stored_on(login.node.facts)  # a damaged plan is this node's failure, and not the mesh's
                sizes_bytes.append(login.shell.carried_bytes)
                self._has_news.set()
            if rounds:  # the first is far larger than any other, and says nothing of them
                self._budget.note_round(name, round_airtime_s(inventory, login.channels, sizes_bytes))
            earlier, news, rounds = counters, latest, rounds + 1
            if self._stopped.wait(max(0, began_s + self._budget.interval_s - time.monotonic())):
                return
        raise NodeError(name, "the login that led to it was lost")

    def _note_failure(self, name: str, error: Exception) -> None:
        cause = error.cause if isinstance(error, NodeError) else _explain(error)
        with self._lock:
            if name not in self._failures and not self._stopped.is_set():
                log.warning("%s: %s", name, cause)
            self._failures[name] = cause

    def _keep_judging(self) -> None:
        while self._has_news.wait() and not self._stopped.is_set():
            self._has_news.clear()
            began_s = time.monotonic()
            # With no node left, the last plan that was seen is still the best guess.
            if nodes := {name: login.node for name, login in self._logins.open_logins().items()}:
                try:
                    self._judgement, self._fault = self._judge(nodes), None
                except Exception as error:  # the next reading may mend it
                    self._fault = _explain(error)
            pause_s = min(self._asked_s, max(0.2, 4 * (time.monotonic() - began_s)))
            if self._options.via and self._judgement and self._judgement.status.inventory_changed:
                # Each node is then read once more, as one of the inventory that was deployed.
                pause_s = 3 * self._budget.interval_s
            self._stopped.wait(pause_s)

    def _judge(self, nodes: dict[str, ConnectedNode]) -> Judgement:
        """After a change of the kind of deploy, a node waits until its thread has read it as of that kind."""
        inventory, retuned = (
            self._inventory,
            {n: node for n, node in nodes.items() if isinstance(node, RetunedNode)},
        )
        if self._logins.is_channels_only:
            return judge_channels(inventory, retuned, _Answering(inventory, retuned).failures)
        whole = {name: node for name, node in nodes.items() if name not in retuned}
        return judge_nodes(inventory, self._options, _Answering(inventory, whole))


def _explain(error: Exception) -> str:
    if isinstance(error, TestbedError):
        return str(error)
    log.debug("Unexpected error", exc_info=error)
    return f"unexpected {type(error).__name__}: {error}"
