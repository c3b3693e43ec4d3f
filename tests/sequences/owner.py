"""The steps of a sequence: what a mesh's owner does, and what befalls the mesh. Each is judged at once."""

import functools
import tempfile
from collections import Counter
from contextlib import suppress

import testbed
from tests.sequences.judge import Judge, require
from tests.sequences.village import MACHINES, Listing, connected_to

ALGORITHMS = ("load-aware", "tabu", "single", "identical")
FEATURES = ("heal", "persist", "enforce", "borrow")


def step(method):
    """Note the call, so that it can be played again, and check every invariant after it."""

    @functools.wraps(method)
    def judged(self, *arguments, **options):
        self.steps.append((method.__name__, arguments, options))
        self.outcomes.append("…")
        self.outcomes[-1] = outcome = method(self, *arguments, **options) or "done"
        self.counts[f"{method.__name__}: {outcome.partition(':')[0]}"] += 1
        self.judge.no_address_is_held_twice()
        self.judge.clients_reach_the_internet()
        if self._wired_nodes():
            status = self._site.control(lambda: testbed.status(self._inventory(), via=self._via(False)))
            self.judge.status_tells_the_truth(status, self.listing, self.wired)

    return judged


class Owner:
    """Every step can be taken in any state, so any part of a sequence is a sequence too."""

    def __init__(self, site):
        self._site, self._folder = site, tempfile.TemporaryDirectory()
        self.listing, self.alive, self.wired = Listing(), set(MACHINES), set(MACHINES)
        self.steps, self.outcomes, self.counts = [], [], Counter()
        self.judge = Judge(site)

    def close(self):
        self._folder.cleanup()

    def play(self, steps):
        for name, arguments, options in steps:
            getattr(self, name)(*arguments, **options)
        self.finish()

    def story(self):
        """Return the steps so far as Python, with what came of each."""
        return "\n".join(
            f"owner.{name}({', '.join([*map(repr, arguments), *(f'{k}={v!r}' for k, v in options.items())])})"
            f"  # {' '.join(outcome.split())[:300]}"
            for (name, arguments, options), outcome in zip(self.steps, self.outcomes, strict=True)
        )

    def finish(self):
        """Switch all machines on, plug in all wires, list all again, and restore."""
        self._site.revive(sorted(set(MACHINES) - self.alive))
        self._site.wire(MACHINES)
        self.listing.names |= {
            machine: f"old-{machine}" for machine in MACHINES if machine not in self.listing.names
        }
        self.judge.look(MACHINES)
        self._site.control(lambda: testbed.restore(self._inventory()))
        self.judge.look(MACHINES)
        self.judge.after_restore(MACHINES)

    @step
    def deploy(
        self, algorithm="load-aware", features=(), via=False, without="", dies_at=None, has_power=True
    ):
        """`without` are planned round, beside those that nobody could reach. With None, none is.

        The controller is killed at its write number `dies_at`, or else loses its power there.
        """
        left_out = set() if without is None else self._lost() | (set(without) & self.listing.names.keys())
        work = self._deploying(algorithm, features, via, left_out, testbed.Deployment.keep)
        if dies_at is not None:
            return self._interrupted(work, dies_at, has_power)
        refusal = self._attempt(work)
        before = self.judge.look(self.alive)
        if refusal:
            self.judge.after_no_change(before)
            require(not self._is_possible(left_out), "reach", f"a deploy that was possible was {refusal}")
            return refusal
        self.judge.after_deploy(before, self.listing, self.wired)
        return None

    @step
    def measure(self, algorithm="load-aware", via=False):
        """Deploy a plan for as long as its flows are measured."""
        left_out = self._lost()
        refusal = self._attempt(self._deploying(algorithm, (), via, left_out, self._site.send_flows))
        self.judge.after_no_change(self.judge.look(self.alive))
        require(not (refusal and self._is_possible(left_out)), "reach", f"a measurement was {refusal}")
        return refusal

    @step
    def operate(self, via=False, dies_at=None, has_power=True):
        """One round, which must act whenever most nodes are in reach, and hang together with a gateway."""
        decisions, lost = [], self.listing.names.keys() - self.judge.in_reach(self.listing, self.wired)
        settings = {
            "rounds": 1,
            "duration_s": 1,
            "patience": 1,
            "algorithm": "load-aware",
            "time_limit_s": 0.2,
        }

        def work():
            access = {
                "via": self._via(via),
                "revert_after_s": self._site.lease_s,
                "run_dir": self._folder.name,
            }
            decisions.extend(testbed.operate(self._inventory(), **settings, **access).decisions)

        if dies_at is not None:
            return self._interrupted(work, dies_at, has_power)
        refusal = self._attempt(work)
        before = self.judge.look(self.alive)
        outcome = refusal or f"{decisions[0]['action']}: {decisions[0]['reason']}"
        self.outcomes[-1] = outcome
        if not outcome.startswith("deploy"):
            self.judge.after_no_change(before)
        if outcome.startswith(("deploy", "keep")):
            self.judge.after_deploy(before, self.listing, self.wired)
        elif 2 * len(lost) < len(self.listing.names) and not lost & self.alive:
            require(
                not self._is_possible(lost), "operate", f"a round that could have acted ended in {outcome}"
            )
        return outcome

    @step
    def restore(self):
        due = self.judge.in_reach(self.listing, self.wired)
        access = {"via": self._via(False), "allow_management_radio": True}
        refusal = self._attempt(lambda: testbed.restore(self._inventory(), **access))
        self._site.wait(2)  # a node behind the mesh starts a second after it was told
        self.judge.look(self.alive)
        self.judge.after_restore(due)
        require(not refusal or due != self.listing.names.keys(), "restore", refusal)
        return refusal

    @step
    def retire(self, machine):
        """It must work just after a deploy without the machine. One that nobody could find counts as gone."""
        if not (name := self.judge.departed.get(machine)):
            return "not named by status"
        is_due = self.steps[-2][0] == "deploy" and self.outcomes[-2] == "done"
        gone = machine in self._lost(also=machine)
        refusal = self._attempt(
            lambda: testbed.retire(self._inventory(), name, gone=gone, via=self._via(False))
        )
        self._site.wait(2)
        before = self.judge.look(self.alive)
        if refusal:
            self.judge.after_no_change(before)
            require(not is_due, "retire", refusal)
            return refusal
        self.judge.after_retiring(machine, before, self.listing, self.wired, is_gone=gone)
        return "gone" if gone else None

    @step
    def kill(self, machine):
        if machine in self.alive:
            self._site.kill([machine])
        self.alive.discard(machine)
        self.judge.look(self.alive)

    @step
    def revive(self, machine):
        self._boot({machine} - self.alive)

    @step
    def reboot(self, machines):
        self._site.kill(sorted(self.alive & set(machines)))
        self._boot(set(machines))

    @step
    def wire(self, machines):
        self.wired = set(machines)
        self._site.wire(machines)

    @step
    def add(self, machine, place=4):
        entries = list(self.listing.names.items())
        if machine not in self.listing.names:
            entries.insert(
                place, (machine, f"new-{machine}" if machine in self.listing.names.values() else machine)
            )
        self.listing.names = dict(entries)

    @step
    def remove(self, machine):
        if len(self.listing.names) > 2:
            self.listing.names.pop(machine, None)

    @step
    def rename(self, machine, name):
        """If another node has that name, the two swap."""
        names = self.listing.names
        if machine in names:
            names |= {other: names[machine] for other in names if names[other] == name} | {machine: name}

    @step
    def reorder(self, machines):
        self.listing.names = {m: self.listing.names[m] for m in machines if m in self.listing.names}

    @step
    def change(self, **fields):
        """Set the inventory's `channels`, `flows` or `gateways`."""
        vars(self.listing).update(fields)

    def _inventory(self):
        return self.listing.inventory(self._site.live)

    def _wired_nodes(self):
        return [
            name for machine, name in sorted(self.listing.names.items()) if machine in self.wired & self.alive
        ]

    def _via(self, is_asked):
        """Without a wire to every node, there is no choice."""
        is_needed = not self.wired >= self.listing.names.keys()
        return next(iter(self._wired_nodes()), None) if is_asked or is_needed else None

    def _lost(self, also=""):
        """Return the listed machines that no controller could find, on whatever channels it looked."""
        states, sought = self.judge.now, {*self.listing.names, *also}
        on_air = {machine for machine in sought & self.alive if any(states[machine].channels.values())}
        return sought - connected_to(self.wired, on_air) - (self.wired & self.alive)

    def _is_possible(self, left_out):
        """Whether the other nodes can all be found, hang together, and have a gateway among them."""
        others = self.listing.names.keys() - left_out
        gateways = [machine for machine in self.listing.listed_gateways if machine in others]
        is_whole = len(others) > 1 and connected_to(gateways[:1], others) == others
        return is_whole and others.isdisjoint(self._lost()) and bool(others & self.wired)

    def _deploying(self, algorithm, features, via, left_out, then):
        def work():
            inventory, plan = self._inventory(), None
            if left_out and left_out != self.listing.names.keys():
                without = [self.listing.names[machine] for machine in sorted(left_out)]
                asked = {"connected": True, "survivable": "heal" in features, "time_limit_s": 0.2}
                plan = testbed.plan(inventory, algorithm=algorithm, without=without, **asked)
            options = dict.fromkeys(features, True) | {
                "via": self._via(via),
                "revert_after_s": self._site.lease_s,
            }
            with testbed.deploy(
                inventory, plan, algorithm=None if plan else algorithm, **options
            ) as deployment:
                then(deployment)

        return work

    def _attempt(self, work):
        """Return why the product refused or failed, if it did. Any other exception is a fault."""
        try:
            self._site.control(work)
        except testbed.TestbedError as error:
            self.outcomes[-1] = f"refused: {error}"
            return self.outcomes[-1]
        return None

    def _interrupted(self, work, dies_at, has_power):
        def quietly():
            with suppress(testbed.TestbedError):
                work()

        has_died = self._site.control_and_die(quietly, dies_at, says_goodbye=has_power)
        before = self.judge.look(self.alive)
        is_through_mesh = not self.wired >= self.listing.names.keys()
        self.judge.after_interruption(before, self.listing, self.wired, is_through_mesh=is_through_mesh)
        fate = "the nodes changed" if self.judge.changed_since(before) else "the nodes are as before"
        return f"the controller {'died' if has_died else 'ended before its death'}, and {fate}"

    def _boot(self, machines):
        self._site.revive(sorted(machines))
        self.alive |= machines
        self.judge.look(self.alive)
        self.judge.after_boot(machines)
