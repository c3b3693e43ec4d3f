"""Each invariant fails once a bug is planted in the product, and in the words of that invariant."""

from contextlib import closing
from dataclasses import replace

import pytest

from playbooks.features.persist import boot_script
from playbooks.members.membership import Membership
from playbooks.node import rollback
from playbooks.node.state import desired_state
from playbooks.operations import status
from playbooks.routing import static
from playbooks.ssh.transport import LastHop
from playbooks.via import vote
from tests.sequences.judge import BrokenPromiseError
from tests.sequences.model.site import ModelledSite
from tests.sequences.owner import Owner

pytestmark = pytest.mark.slow


def wrap(patch, home, name, change):
    """Pass what a function returns through `change`."""
    function = getattr(home, name)
    patch.setattr(home, name, lambda *arguments, **options: change(function(*arguments, **options)))


def logins_go_nowhere(patch, owner):
    owner.deploy("single")
    patch.setattr(
        "playbooks.deploy.connector.LastHop", lambda login, _, *rest: LastHop(login, "10.77.9.9", *rest)
    )
    owner.wire("a")


def nodes_are_numbered_anew(patch, owner):
    owner.deploy("single")
    owner.remove("a")
    patch.setattr(
        Membership, "_read_roster", lambda self: replace(self.stored.roster, members=(), highest_node=0)
    )
    owner.deploy("single")


def a_gateway_forgets_nat(patch, owner):
    wrap(
        patch, static, "gateway_rules", lambda rules: [rule for rule in rules if rule.verdict != "masquerade"]
    )
    patch.setattr("playbooks.routing.verify.verify_gateways", lambda _: None)
    owner.deploy("single")


def status_sees_no_drift(patch, owner):
    owner.deploy("single")
    wrap(patch, status, "describe", lambda steps: {name: [] for name in steps})
    owner.reboot("b")


def the_boot_script_lacks_the_rules(patch, owner):
    wrap(patch, boot_script, "_attempt", lambda line: ":" if "ip rule" in line else line)
    owner.deploy("single", ("persist",))
    owner.reboot("e")


def restore_leaves_the_sysctls(patch, owner):
    owner.deploy("single")
    wrap(patch, desired_state, "as_before", lambda state: replace(state, sysctls={}))
    owner.finish()


def no_timer_is_started(patch, owner):
    wrap(patch, rollback, "_functions", lambda text: f"{text}\nstart_timer() {{ :; }}\n")
    owner.deploy("single", dies_at=14, has_power=False)


def a_node_that_misses_the_decision_goes_back(patch, owner):
    owner.deploy("single")
    owner.wire("a")
    patch.setattr(vote._Vote, "prepare", lambda *_: None)
    commit = vote._Vote.commit
    patch.setattr(vote._Vote, "commit", lambda self, name: name == "e" or commit(self, name))
    owner.deploy("single", ("persist",))


@pytest.mark.parametrize(
    ("bug", "promise"),
    [
        (logins_go_nowhere, "reach: status did not reach"),
        (nodes_are_numbered_anew, "addresses"),
        (a_gateway_forgets_nat, "internet"),
        (status_sees_no_drift, "status: b does not hold"),
        (the_boot_script_lacks_the_rules, "status: e was to boot into its plan"),
        (restore_leaves_the_sysctls, "restore"),
        (no_timer_is_started, "timers"),
        (a_node_that_misses_the_decision_goes_back, "all or nothing"),
    ],
)
def test_a_planted_bug_is_found(bug, promise, monkeypatch):
    is_found = pytest.raises(BrokenPromiseError, match=f"^{promise}")
    with closing(ModelledSite()) as site, closing(Owner(site)) as owner, is_found:
        bug(monkeypatch, owner)
