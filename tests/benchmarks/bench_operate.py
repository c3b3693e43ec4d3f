"""`testbed operate` on a live lab of 2 x 3 nodes, under traffic that its receivers count for themselves.

usage: python tests/benchmarks/bench_operate.py [CASE...]

It runs all of `CASES` by default, and exits with 1 if one misses its aim. The loop's folders stay in runs/.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import testbed
from tests.support.failures import GRID as TWO_GATEWAYS
from tests.support.failures import dead_node
from tests.support.neighbourhood import INTERNET, on_host
from tests.support.nodes import deployed, eventually, only, sh
from tests.support.plans import plan_of
from tests.testbed.operating.users import users_of, with_flows
from tests.vm.machine import running_machine, square_on
from tests.vm.routers import routers_on

#   a - b - c
#   |   |   |
#   d - e - f
GRID = testbed.Inventory(
    name="grid",
    standard="802.11b",
    channels=[1, 6, 11],
    range_m={"communication": 100, "interference": 200},
    nodes={
        name: {"position": [100 * (n % 3), 100 * (n // 3)], "radios": 2} for n, name in enumerate("abcdef")
    },
)
MORNING = {("a", "c"): 4, ("d", "f"): 4, ("b", "e"): 4}
EVENING = {("a", "d"): 4.5, ("d", "a"): 4.5, ("c", "f"): 4.5}
WATCH_S = 4


def fresh_plan(live, flows, **options):
    inventory = with_flows(live, flows)
    return inventory, testbed.plan(inventory, single_path=True, connected=True, **options)


def operate(live, folder, rounds, **options):
    result = testbed.operate(live, rounds=rounds, interval_s=0, duration_s=WATCH_S, run_dir=folder, **options)
    for decision in result.decisions:
        print(f"  {decision['round']:2} {decision['action']:7}{decision['reason']}", flush=True)
    return result.decisions


def command(live, folder, *options):
    """Start one round as a process of its own."""
    folder.parent.mkdir(exist_ok=True, parents=True)
    testbed.save_inventory(live, saved := folder.with_name("live.yaml"))
    words = ["operate", saved, "--run-dir", folder, "--rounds", "1", "--duration", "2", "--json", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([sys.executable, "-m", "testbed", *words], **pipes)


def rotated(plan, folder, places):
    """Write a plan that is just as good, with every radio on another channel."""
    to = dict(zip(GRID.channels, GRID.channels[places:] + GRID.channels[:places], strict=True))
    document = plan.document()
    document["radios"] = {n: {r: to.get(c) for r, c in radios.items()} for n, radios in plan.radios.items()}
    for path in (path for flow in document["flows"] for path in flow["paths"]):
        path["channels"] = [to[channel] for channel in path["channels"]]
    folder.mkdir(exist_ok=True, parents=True)
    (file := folder / f"rotated-{places}.json").write_text(json.dumps(document))
    return file


def is_settled(live, via=None):
    return {(node.state, node.remark) for node in testbed.status(live, via=via).nodes} == {("deployed", None)}


def shift(live, users, folder, via=None, **features):
    deployed(*fresh_plan(live, MORNING, survivable="heal" in features), **features)
    testbed.wire_lab(live, [via] if via else None)
    users.send(EVENING)
    before_mbps, started_s = users.delivered_mbps(WATCH_S), time.monotonic()
    # The morning's flows have left the inventory, or they would keep their promises.
    last = operate(live.replace(flows=[]), folder, 2, via=via)[-1]
    after_mbps, gap_s = users.delivered_mbps(WATCH_S), users.longest_gap_s(started_s)
    testbed.wire_lab(live)
    in_force, inventory = testbed.status(live).features, with_flows(live, EVENING)
    deployed(inventory, testbed.plan(inventory))
    fresh_mbps = users.delivered_mbps(WATCH_S)
    print(f"  {before_mbps:.2f} -> {after_mbps:.2f} Mbit/s, {after_mbps / fresh_mbps:.0%} of a fresh plan's")
    print(f"  {last['retuned_radios']} radios retuned in {last['change_s']} s; longest outage {gap_s:.2f} s")
    return before_mbps < 0.9 * fresh_mbps <= after_mbps and in_force == tuple(features)


def flood(live, users, folder):
    """Under --via, nodes with no wire send toward the wired one at twice what a link carries."""
    deployed(*fresh_plan(live, MORNING))
    testbed.wire_lab(live, ["a"])
    users.send({("b", "a"): 12, ("f", "d"): 12})
    decisions = operate(live.replace(flows=[]), folder, 5, via="a", dry_run=True)
    print(f"  demands of {[decision['demand_mbps'] for decision in decisions]} Mbit/s")
    return all(abs((decision["demand_mbps"] or 0) - 24) < 2 for decision in decisions)


def steady(live, users, folder):
    """The mesh is overloaded, so that the loop plans in every round."""
    deployed(*fresh_plan(live, MORNING))
    users.send(MORNING, noise=0.6)
    decisions = operate(live, folder, 10)
    demands_mbps = [decision["demand_mbps"] or 0 for decision in decisions]
    print(f"  demand from {min(demands_mbps):.2f} to {max(demands_mbps):.2f} Mbit/s")
    return {decision["action"] for decision in decisions} <= {"keep", "wait"}


def forced(live, users, folder):
    deployed(*fresh_plan(live, EVENING))
    users.send(EVENING)
    before_mbps = users.delivered_mbps(WATCH_S)
    (decision,) = operate(live, folder, 1, plan=testbed.plan(with_flows(live, EVENING), algorithm="single"))
    after_mbps = users.delivered_mbps(WATCH_S)
    print(f"  {before_mbps:.2f} Mbit/s before, {decision['verified_mbps']} with it, {after_mbps:.2f} after")
    return decision["action"] == "revert" and after_mbps >= 0.97 * before_mbps


def dead(live, users, folder, via=None, **features):
    flows = {("a", "c"): 2}
    inventory, plan = fresh_plan(live, flows, survivable=bool(via or features))
    deployed(inventory, plan, **features)
    relay, wired = plan.flows[0].paths[0].nodes[1], [via] if via else list(live.nodes)
    testbed.wire_lab(live, wired)
    users.send(flows)
    operate(live, folder, 1, via=via)
    with dead_node(live, relay):
        testbed.wire_lab(live, [name for name in wired if name != relay])
        dead_mbps, started_s = users.delivered_mbps(2), time.monotonic()
        (decision,) = operate(live, folder, 1, via=via)
        round_s, round_mbps = time.monotonic() - started_s, users.delivered_mbps(WATCH_S)
    testbed.wire_lab(live, wired)
    causes = [decision["cause"], operate(live, folder, 2, via=via)[-1]["cause"]]
    back_mbps = users.delivered_mbps(WATCH_S)
    print(f"  {dead_mbps:.2f} Mbit/s without {relay}, {round_mbps:.2f} after a round of {round_s:.0f} s")
    print(f"  {back_mbps:.2f} with it again")
    return causes == ["dead node", "node back"] and min(round_mbps, back_mbps) > 1.9 and is_settled(live, via)


def killed(live, users, folder):
    """Kill the loop at several times after it has locked the nodes, and start it again at last."""
    inventory, plan = fresh_plan(live, EVENING)
    deployed(inventory, plan)
    users.send(EVENING)
    other, state, survived = rotated(plan, folder, 1), folder / "loop" / "state.json", []
    for delay_s in (0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2):
        written = state.exists() and state.stat().st_mtime_ns
        with command(live, folder / "loop", "--plan", other) as loop:
            while loop.poll() is None and not (
                state.exists()
                and state.stat().st_mtime_ns != written
                and json.loads(state.read_text())["trial"]
            ):
                time.sleep(0.01)
            time.sleep(delay_s)
            loop.kill()
        killed_s = time.monotonic()
        eventually(lambda: is_settled(live))
        back_s, mbps = time.monotonic() - killed_s, users.delivered_mbps(2)
        print(f"  killed after {delay_s} s: unlocked within {back_s:.1f} s, {mbps:.2f} Mbit/s", flush=True)
        survived.append(loop.returncode == -9 and testbed.status(live).plan.radios == plan.radios)
    (decision,) = operate(live, folder / "loop", 1, plan=other)
    left = [result.stdout for result in testbed.run(live, "ss -0p | grep tcpdump") if result.stdout]
    return (
        all(survived) and decision["action"] == "deploy" and "interrupted" in decision["reason"] and not left
    )


def rivals(live, users, folder):
    """Two loops start together with different plans. The nodes note whose undo script they hold, and when."""
    inventory, plan = fresh_plan(live, EVENING)
    deployed(inventory, plan)
    users.send(EVENING)
    note = 'ls | grep -q ^undo.[0-9a-f]*$ && read -r _ _ _ owner <lock && echo "$owner $(cat /proc/uptime)"'
    forever = f"cd /var/run/mesh-testbed; while :; do {note}; sleep 0.05; done"
    testbed.run(live, f"({forever}) </dev/null >/run/undos 2>/dev/null &")
    actions = []
    for number in range(6):
        running = testbed.status(live).plan
        files = [rotated(running, folder, places) for places in (1, 2)]
        loops = [command(live, folder / f"{file.stem}-{number}", "--plan", file) for file in files]
        actions.append(sorted(json.loads(loop.communicate()[0])["decisions"][0]["action"] for loop in loops))
        print(f"  {' and '.join(actions[-1])}", flush=True)
    times_s = defaultdict(list)
    for result in testbed.run(live, "cat /run/undos"):
        for process, uptime_s in re.findall(r"\(process (\d+)\) +([\d.]+)", result.stdout):
            times_s[process].append(float(uptime_s))
    changes = sorted((min(each), max(each)) for each in times_s.values())
    overlaps = sum(later[0] <= earlier[1] for earlier, later in pairwise(changes))
    print(f"  the nodes saw {len(changes)} changes, of which {overlaps} overlap")
    made = sum(action in ("deploy", "revert") for pair in actions for action in pair)
    return len(changes) == made > 0 and not overlaps and is_settled(live)


def outage(live, users, folder, via=None, **features):
    """Move every radio to another channel, five times."""
    deployed(*fresh_plan(live, flows := {("a", "c"): 2, ("d", "f"): 2, ("b", "e"): 2}), **features)
    testbed.wire_lab(live, [via] if via else None)
    users.send(flows)
    decisions, gaps_s = [], []
    for _ in range(5):
        other, started_s = rotated(testbed.status(live, via=via).plan, folder, 1), time.monotonic()
        decisions += operate(live, folder / "loop", 1, plan=other, via=via)
        gaps_s.append(round(users.longest_gap_s(started_s), 2))
    print(f"  {decisions[-1]['retuned_radios']} radios; outages of {gaps_s} s")
    print(f"  the changes took {[decision['change_s'] for decision in decisions]} s")
    return {decision["action"] for decision in decisions} == {"deploy"}


def on_grid(case, **options):
    def run(folder):
        with (
            tempfile.TemporaryDirectory() as scratch,
            testbed.emulate(with_flows(GRID, MORNING), slowdown=1) as live,
            users_of(live, Path(scratch)) as users,
        ):
            return case(live, users, folder, **options)

    return run


def gateways(folder):
    """Two clients download by TCP on one channel. Then a gateway dies."""
    with testbed.emulate(TWO_GATEWAYS, slowdown=1) as live:
        deployed(live, testbed.plan(live, algorithm="single"))
        for port, client in ((5201, "n3-client"), (5202, "n4-client")):
            listening = f"until ss -ltn | grep -q {port}; do sleep 0.1; done"
            on_host(live, "internet", f"iperf3 -s -D -p {port} --snd-timeout 2000; {listening}")
            # As a browser would, it starts again if its connection breaks.
            download = (
                f"while :; do iperf3 -c {INTERNET} -p {port} -R -t 600 --rcv-timeout 2000; sleep 1; done"
            )
            on_host(live, client, f"({download}) </dev/null >/dev/null 2>&1 &")
        first, second, *later = operate(live, folder, 5)
        print(f"  {first['delivered_mbps']} -> {later[-1]['delivered_mbps']} Mbit/s")
        with dead_node(live, "n1"):
            testbed.wire_lab(live, [name for name in live.nodes if name != "n1"])
            (last,) = operate(live, folder, 1)
            on_host(live, "n4-client", f"ping -c 1 -w 5 {INTERNET}")
    is_faster = later[-1]["delivered_mbps"] > 8
    return is_faster and (second["action"], last["action"], last["dead"]) == ("deploy", "deploy", ["n1"])


def routers(folder):
    """On hwsim radios, with BusyBox, dropbear and the stand-ins for OpenWrt. The plan is stored."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_machine(Path(scratch)) as ssh_config,
        routers_on(only(square_on(ssh_config), "n1", "n2")) as pair,
    ):
        deployed(pair, plan_of({"n1": (None, 1), "n2": (None, 1)}), persist=True)
        pings = "while :; do ping -q -s 1250 -i 0.1 10.77.0.2; sleep 1; done"
        sh(pair, "n1", f"({pings}) </dev/null >/dev/null 2>&1 &")
        other = plan_of({"n1": (None, 11), "n2": (None, 11)})
        changed, kept = operate(pair, folder, 2, plan=other)
        nodes = {(n.state, n.boots_into, n.channels["wlan1"]) for n in testbed.status(pair).nodes}
    print(f"  {kept['delivered_mbps']} of 0.2 Mbit/s counted; the change took {changed['change_s']} s")
    is_counted = 0.18 < kept["delivered_mbps"] < 0.22
    return is_counted and kept["action"] == "keep" and nodes == {("deployed", "this plan", 11)}


CASES = {
    "shift": on_grid(shift),
    "shift-enforce": on_grid(shift, enforce=True),
    "shift-heal": on_grid(shift, heal=True),
    "shift-via": on_grid(shift, via="a"),
    "shift-via-enforce": on_grid(shift, via="a", enforce=True),
    "flood": on_grid(flood),
    "steady": on_grid(steady),
    "forced": on_grid(forced),
    "dead": on_grid(dead),
    "dead-heal": on_grid(dead, heal=True),
    "dead-via": on_grid(dead, via="a"),
    "killed": on_grid(killed),
    "rivals": on_grid(rivals),
    "outage": on_grid(outage),
    "outage-heal": on_grid(outage, heal=True),
    "outage-via": on_grid(outage, via="a"),
    "gateways": gateways,
    "routers": routers,
}


def passes(name):
    print(name, flush=True)
    return CASES[name](Path("runs", f"bench-operate-{name}-{time.strftime('%Y%m%d-%H%M%S')}"))


if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or CASES if not passes(name)]
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)
