"""What must hold after each step. docs/sequences.md gives the same in short.

A machine is *in reach* if it is listed and has power, and has a wire, or a chain of such machines leads to it
from one that has, with a radio up on a common channel at each link. Everything is judged after the nodes'
timers have ended.
"""

import json
from collections import Counter

from tests.sequences.observation import busy_machines, observe, ways_to_internet
from tests.sequences.village import CLIENTS, MACHINES, connected_to


class BrokenPromiseError(AssertionError):
    def __init__(self, promise, detail):
        super().__init__(f"{promise}: {detail}")
        self.promise = promise


def require(holds, promise, detail):
    if not holds:
        raise BrokenPromiseError(promise, detail)


class Judge:
    """It remembers what the machines were like when each plan was put on them."""

    def __init__(self, site):
        self._site = site
        self.now = self.first = observe(site, MACHINES)
        """The state of each machine that has power."""
        self.members = set()
        """The machines of which the running mesh can know: it has had them, and has never lost its record."""
        self.departed = {}
        """The name under which `status` has last shown each machine that has left the inventory."""
        self._plan, self._gateways, self._retired, self._addresses = None, (), set(), {}
        self._as_deployed = {}
        """By machine and plan."""
        self._ways = {}
        """For each client's node, the plan on each machine that its ping passed after the last deploy."""
        self._boots_into = {}
        self.checked = Counter()
        """How often each promise had something to say."""

    def look(self, alive):
        """Wait for the timers, and read the machines. Return what they were like before."""
        for _ in range(200):
            if not (busy := busy_machines(self._site, alive)):
                break
            self._site.wait(self._site.lease_s / 15)
        require(not busy, "timers", f"{busy} are still locked")
        before, self.now = self.now, observe(self._site, alive)
        return before

    def share_a_channel(self, a, b):
        return bool(set(self.now[a].channels.values()) & set(self.now[b].channels.values()) - {None})

    def in_reach(self, listing, wired):
        return connected_to(wired, listing.names.keys() & self.now.keys(), self.share_a_channel)

    def changed_since(self, before):
        return {name: found for name, state in self.now.items() if (found := state.difference(before[name]))}

    def after_no_change(self, before):
        """A command that fails, or only measures, leaves every machine as it was."""
        require(not (changed := self.changed_since(before)), "all or nothing", changed)

    def after_deploy(self, before, listing, wired):
        """Each listed machine that the plan does not leave out runs it, keeps its address, is in reach."""
        listed = [state.plan for name, state in self.now.items() if name in listing.names and state.plan]
        fresh = [self.now[name].plan for name in self.changed_since(before) if name in listing.names]
        candidates = fresh or [plan for plan in listed if plan == self._plan] or listed
        require(candidates, "all or nothing", "no node holds a plan")
        plan = Counter(candidates).most_common(1)[0][0]
        taking_part = self._named_by(plan, listing)
        lacking = [name for name in taking_part if name not in self.now or self.now[name].plan != plan]
        require(not lacking, "all or nothing", f"{lacking} do not run the new plan")
        bystanders = self.changed_since(before).keys() - taking_part
        require(not bystanders, "all or nothing", f"{bystanders} have changed, and are no part of the plan")
        stranded = taking_part - self.in_reach(listing, wired)
        require(not stranded, "reach", f"the deploy has stranded {stranded}")
        # Where two meshes that knew nothing of each other merge, one must give up its addresses.
        merges = any(before[name].plan for name in taking_part - self.members)
        if not merges and any(before[name].plan == self._plan for name in taking_part):
            for name in taking_part & self.members:
                old, new = before[name].own_address, self.now[name].own_address
                require(not old or not new or old == new, "addresses", f"{name} had {old}, and now has {new}")
        self._note_plan(before, plan, taking_part, listing)
        served = connected_to(self._gateways, taking_part) & CLIENTS.keys()
        ways = self._require_internet(served, "just after a deploy")
        self._ways = {client: dict.fromkeys(way or taking_part, plan) for client, way in ways.items()}

    def after_interruption(self, before, listing, wired, *, is_through_mesh):
        """Each machine is as before, or runs the one new plan. Through the mesh, all decide alike."""
        if not (changed := self.changed_since(before)):
            return
        plans = {self.now[name].plan for name in changed}
        require(len(plans) == 1 and all(plans), "all or nothing", changed)
        (plan,) = plans
        holders = {name for name, state in self.now.items() if state.plan == plan}
        if is_through_mesh or holders >= self._named_by(plan, listing):
            self.after_deploy(before, listing, wired)
        else:
            self._note_plan(before, plan, holders, listing)
            self._gateways = ()  # half of a plan promises no way

    def after_retiring(self, machine, before, listing, wired, *, is_gone):
        if not is_gone:
            self.after_restore([machine])
            before = before | {machine: self.now[machine]}
        self.after_deploy(before, listing, wired)
        self._retired.add(machine)

    def after_restore(self, machines):
        for name in machines:
            state, first = self.now[name], self.first[name]
            left = state.difference(first) + sorted(state.traces - first.traces)
            require(not left, "restore", f"{name} is left with {left}")
        self._boots_into = {name: state for name, state in self._boots_into.items() if name not in machines}

    def after_boot(self, machines):
        for name in machines:
            if promised := self._boots_into.get(name):
                self.checked["boots into this plan"] += 1
                differing = self.now[name].settings ^ promised.settings
                require(
                    not differing, "status", f"{name} was to boot into its plan, and differs in {differing}"
                )

    def no_address_is_held_twice(self):
        """Only a machine that the mesh cannot know of is excused: all that knew were restored or rebooted."""
        for address, holders in self._duplicates().items():
            require(holders - self.members, "addresses", f"{sorted(holders)} hold {address}")

    def clients_reach_the_internet(self):
        """A way exists if each machine that a client's ping passed after the last deploy runs that plan.

        Under `--heal`, any chain of machines that run the plan, up to one of its gateways, is a way.
        """
        running = {name for name, state in self.now.items() if state.plan == self._plan}
        healing = {name for name in running if "heal" in self.now[name].features}
        planned = {
            client
            for client, way in self._ways.items()
            if all(name in self.now and self.now[name].plan == plan for name, plan in way.items())
        }
        detoured = connected_to(self._gateways, healing, self.share_a_channel) & CLIENTS.keys()
        self.checked["a client needs a detour"] += len(detoured - planned)
        self._require_internet(planned | detoured, "though a way exists")

    def status_tells_the_truth(self, status, listing, wired):
        names = {address: name for name, address in status.departed.items()}
        self.departed = {m: names[a] for m, a in self._addresses.items() if a in names and m in self.members}
        told = dict(zip(listing.names, status.nodes, strict=True))
        require([node.node for node in status.nodes] == [*listing.names.values()], "status", "other names")
        read = {name for name, node in told.items() if node.channels}
        missed = {name: told[name].remark for name in self.in_reach(listing, wired) - read}
        require(not missed, "reach", f"status did not reach {missed}")
        self.checked["a node is reached through the mesh"] += len(read - set(wired))
        for name, node in told.items():
            if name in read:
                self._judge_node(name, node, status)
            else:
                require(node.state in ("unreachable", "left out"), "status", f"{name} is called {node.state}")
        deployed = [name for name, node in told.items() if node.state == "deployed"]
        fitting = (all(self._is_as_under(plan, name) for name in deployed) for _, plan in self._as_deployed)
        require(not deployed or any(fitting), "status", f"{deployed} are not all as one deploy left them")
        holders = {name for name in read if self.now[name].plan and told[name].state != "left out"}
        if holders and all(self.now[name].plan == self._plan for name in holders):
            for name in read:
                is_wrong = self.now[name].plan == self._plan and told[name].state != "deployed"
                require(not is_wrong, "status", f"{name} runs the plan, and is called {told[name]}")
            for name in self.members - listing.names.keys():
                is_right = (name in self.departed) != (name in self._retired) or not self._addresses[name]
                require(
                    is_right, "status", f"of {name}, which has left the inventory, it says {status.departed}"
                )

    def _judge_node(self, name, node, status):
        require(name in self.now, "status", f"{name} is dead, and is shown as {node}")
        state = self.now[name]
        require(
            node.channels == state.channels, "status", f"{name} is on {state.channels}, not {node.channels}"
        )
        require(
            bool(node.boots_into) == state.has_stored_plan, "status", f"{name} boots into {node.boots_into}"
        )
        self._boots_into.pop(name, None)
        if node.state != "deployed":
            return
        require(node.address in state.addresses, "status", f"{name} does not hold {node.address}")
        if any(state.channels.values()):
            features = set(status.features) & {"heal", "enforce", "borrow"}
            require(
                features == state.features, "status", f"{name} runs {set(state.features)}, not {features}"
            )
        if node.boots_into == "this plan":
            self._boots_into[name] = state

    def _is_as_under(self, plan, name):
        return (state := self._as_deployed.get((name, plan))) and state.settings == self.now[name].settings

    def _named_by(self, plan, listing):
        return {
            machine
            for machine, name in listing.names.items()
            if name not in json.loads(plan).get("failed", ())
        }

    def _note_plan(self, before, plan, holders, listing):
        remembers = any(before[name].plan == self._plan for name in holders)
        self.members = holders | (self.members if remembers else set())
        self._retired -= holders
        self._addresses |= {name: self.now[name].own_address for name in holders}
        self._plan, self._gateways = plan, listing.listed_gateways
        self._as_deployed |= {(name, plan): self.now[name] for name in holders}
        self._boots_into = {name: state for name, state in self._boots_into.items() if name not in holders}

    def _duplicates(self):
        counts = Counter(address for state in self.now.values() for address in state.addresses)
        twice = [address for address, count in counts.items() if count > 1]
        return {a: {name for name, state in self.now.items() if a in state.addresses} for a in sorted(twice)}

    def _require_internet(self, clients, when):
        self.no_address_is_held_twice()
        if self._duplicates():
            self.checked["an unknown machine shares an address, which excuses the clients"] += 1
            return {}
        ways = ways_to_internet(self._site, sorted(clients), self.now)
        require(
            ways.keys() == clients,
            "internet",
            f"the clients of {sorted(clients - ways.keys())} have none, {when}",
        )
        self.checked["a client reaches the internet"] += len(ways)
        return ways
