"""The state machine from which Hypothesis draws sequences."""

from unittest.mock import patch

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture.providers import HypothesisProvider
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.sequences.owner import ALGORITHMS, FEATURES
from tests.sequences.village import MACHINES

STEPS = 10
_ALIKE = {"reorder": "rename", "remove": "change", "wire": "change"}
_machines, _algorithms = st.sampled_from(MACHINES), st.sampled_from(ALGORITHMS)
_features = st.tuples(st.booleans(), st.booleans(), st.sampled_from([(0, 0), (0, 0), (1, 0), (1, 1)])).map(
    lambda on: tuple(f for f, is_on in zip(FEATURES, (*on[:2], *on[2]), strict=True) if is_on)
)
# A deploy over wires makes about 40 writes, and one through the mesh 70.
_writes = st.sampled_from([*range(5, 40), *range(5, 70)])
_FLOWS = [("internet", "b"), ("d", "internet"), ("b", "d"), ("internet", "e"), ("e", "a"), ("c", "b")]
_changes = st.one_of(
    st.sampled_from([(1, 6, 11), (6, 11), (1, 11), (11,), (1,)]).map(lambda each: {"channels": each}),
    st.lists(st.sampled_from(_FLOWS), unique=True, max_size=3).map(lambda each: {"flows": tuple(each)}),
    st.sampled_from(["a", "c", "ac"]).map(lambda each: {"gateways": each}),
)


class Sequences(RuleBasedStateMachine):
    """It keeps just enough state to draw steps that do something. An `Owner` takes them.

    Drawing does not depend on what the product did, so a seed gives the model and the lab the same steps.
    """

    def __init__(self):
        super().__init__()
        self.steps, self.dead, self.listed = [], set(), set(MACHINES)
        self.joined = set()

    def take(self, name, *arguments, **options):
        self.joined |= self.listed if name == "deploy" else set()
        self.steps.append((name, arguments, options))

    @initialize(
        algorithm=_algorithms,
        features=_features,
        is_newcomer=st.sampled_from([False, False, True]),
        wired=st.sampled_from(["a", "abcde", "ae"]),
    )
    def begin(self, algorithm, features, is_newcomer, wired):
        if is_newcomer:
            self.listed.remove("e")
            self.take("remove", "e")
        self.take("deploy", algorithm, features)
        if wired != MACHINES:
            self.take("wire", wired)

    @rule(
        algorithm=_algorithms,
        features=_features,
        via=st.booleans(),
        without=st.sampled_from(["", "", "", None, *"bde"]),
    )
    def deploy(self, algorithm, features, via, without):
        self.take("deploy", algorithm, features, via=via, without=without)

    @rule(at=_writes, has_power=st.booleans())
    def kill_the_loop(self, at, has_power):
        self.take("operate", dies_at=at, has_power=has_power)

    @rule(algorithm=_algorithms, features=_features, at=_writes, has_power=st.booleans())
    def kill_the_deploy(self, algorithm, features, at, has_power):
        self.take("deploy", algorithm, features, dies_at=at, has_power=has_power)

    @precondition(lambda self: self.joined - self.listed)
    @rule(data=st.data(), algorithm=_algorithms, features=_features)
    def deploy_and_retire(self, data, algorithm, features):
        self.take("deploy", algorithm, features)
        self.take("retire", data.draw(st.sampled_from(sorted(self.joined - self.listed))))

    @rule(fields=_changes, algorithm=_algorithms, features=_features)
    def change_and_deploy(self, fields, algorithm, features):
        self.take("change", **fields)
        self.take("deploy", algorithm, features)

    @precondition(lambda self: not self.dead)
    @rule(machine=_machines, algorithm=_algorithms, features=_features, by_loop=st.booleans())
    def plan_round_a_death(self, machine, algorithm, features, by_loop):
        self.dead.add(machine)
        self.take("kill", machine)
        self.take("operate") if by_loop else self.take("deploy", algorithm, features)

    @rule(via=st.booleans())
    def operate(self, via):
        self.take("operate", via=via)

    @rule(algorithm=_algorithms, via=st.booleans(), restores=st.sampled_from([False, False, True]))
    def measure_or_restore(self, algorithm, via, restores):
        self.take("restore") if restores else self.take("measure", algorithm, via=via)

    @precondition(lambda self: len(self.dead) < 2)
    @rule(data=st.data())
    def kill(self, data):
        self.dead.add(machine := data.draw(st.sampled_from(sorted(set(MACHINES) - self.dead))))
        self.take("kill", machine)

    @precondition(lambda self: self.dead)
    @rule(data=st.data())
    def revive(self, data):
        self.dead.remove(machine := data.draw(st.sampled_from(sorted(self.dead))))
        self.take("revive", machine)

    @rule(machines=st.sampled_from([*MACHINES, "bd", MACHINES]))
    def reboot(self, machines):
        self.dead -= set(machines)
        self.take("reboot", machines)

    @rule(data=st.data(), place=st.sampled_from(range(5)))
    def add_or_remove(self, data, place):
        unlisted = sorted(set(MACHINES) - self.listed)
        machine = data.draw(st.sampled_from(3 * unlisted + sorted(self.listed) * (len(self.listed) > 3)))
        self.take("remove", machine) if machine in self.listed else self.take("add", machine, place)
        self.listed ^= {machine}

    @rule(data=st.data(), name=st.sampled_from([None, None, "roof", "old mill", *"bc"]))
    def rename_or_reorder(self, data, name):
        if name:
            self.take("rename", data.draw(st.sampled_from(sorted(self.listed - {name}))), name)
        else:
            self.take("reorder", "".join(data.draw(st.permutations(MACHINES))))

    @rule(fields=_changes, wired=st.sampled_from([None, None, None, "a", "ae", "ac", MACHINES]))
    def change_or_rewire(self, fields, wired):
        self.take("wire", wired) if wired else self.take("change", **fields)


def draw_sequence(number):
    """Return the ten steps of a seed.

    Hypothesis starts with its simplest example, and later varies earlier ones. So that sequences differ, each
    is the most varied of a few from its own seed.
    """
    drawn = []

    class Collecting(Sequences):
        def teardown(self):
            drawn.append(self.steps[:STEPS])

    quick = settings(
        max_examples=6,
        stateful_step_count=STEPS,
        phases=[Phase.generate],
        database=None,
        derandomize=False,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    # Hypothesis also draws the constants of whatever modules are loaded, which would change a seed's steps.
    with patch.object(HypothesisProvider, "_maybe_draw_constant", lambda *_, **__: None):
        run_state_machine_as_test(seed(number)(Collecting), settings=quick)
    return max(drawn[1:], key=_variety)


def _variety(steps):
    kinds = {"death" if "dies_at" in options else _ALIKE.get(name, name) for name, _, options in steps}
    return len(steps), len(kinds) + sum(name in ("revive", "retire", "add") for name, *_ in steps)
