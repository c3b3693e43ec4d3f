"""Failures of a 2×3 grid under `--heal`, in the live lab and with no controller.

usage: python tests/benchmarks/bench_heal.py [ways[:TRIES]] [parts] [load] [lossy] [downloads] [returns]

`ways` has a relay die in each of four ways, 20 times: in turn with one quiet flow, and while all nodes ping
each other and the internet. `parts` breaks each node, link and uplink once. Both use several labs at once.
`load` and `lossy` look for false alarms, while the flows overfill the mesh and while the links lose frames.
`downloads` keeps a TCP connection through NAT open while each relay and link between the gateways dies.
`returns` starts one while the node's own gateway is lost, in each of four ways, and brings that back. In half
of the six tries the stand-in is then lost too, and comes back.
It runs all by default, and exits with 1 if a case misses its aim.
"""

import random
import re
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import testbed
from tests.support import failures as grid
from tests.support.neighbourhood import INTERNET, answers, on_host, seen_as
from tests.support.nodes import deployed, eventually

AIM_S, LEAST_WATCH_S, MOST_WATCH_S, INTERVAL_S, LABS = 15, 7, 80, 0.25, 4
LOAD_S, LOSSY_S = 60, 120
GATEWAYS = grid.GRID.gateways
WAYS = {
    "power": partial(grid.power_cut, node="n2"),
    "interfaces down": partial(grid.interfaces_down, node="n2"),
    "hung daemon": partial(grid.hung_daemon, node="n2"),
    "one radio": partial(grid.interfaces_down, node="n2", interfaces=["wlan1"]),
}
PARTS = {
    **{f"node {node}": partial(grid.dead_node, node=node) for node in grid.GRID.nodes},
    **{f"link {a}-{b}": partial(grid.dead_link, a=a, b=b) for a, b in grid.LINKS},
    "link n1-n2, one way": partial(grid.dead_link, a="n1", b="n2", one_way=True),
    **{f"silent uplink of {node}": partial(grid.silent_uplink, gateway=node) for node in GATEWAYS},
    "lost default route of n1": partial(grid.lost_default_route, gateway="n1"),
}


class Try(NamedTuple):
    name: str
    outage_s: float
    looped: int
    is_as_before: bool

    @property
    def is_met(self):
        return self.outage_s <= AIM_S and not self.looped and self.is_as_before


def targets(name, is_quiet):
    """Return what each host pings, of those that live on. A reply covers the other direction."""
    addresses = grid.addresses(grid.GRID)
    if is_quiet:
        return {"n1": [addresses["n3"]]}
    dead = "n2" if name in ("power", "interfaces down") else name.removeprefix("node ")
    pinged = {
        node: [addresses[other] for other in addresses if other > node] + [INTERNET] * (node not in GATEWAYS)
        for node in addresses
    } | {"n3-client": ["192.168.4.2", INTERNET], "n4-client": [INTERNET]}
    gone = {dead, f"{dead}-client", addresses.get(dead), f"192.168.{dead[1:]}.2"}
    left = {host: [a for a in each if a not in gone] for host, each in pinged.items() if host not in gone}
    return {host: each for host, each in left.items() if each}


def gaps(replies, start_s, end_s):
    """Return the ends and lengths of the silences between two times."""
    times = [start_s, *(at_s for at_s, _ in replies if start_s < at_s < end_s), end_s]
    return [(later - start_s, later - earlier) for earlier, later in pairwise(times)]


def one_try(live, name, *, is_quiet=False):
    pinged = targets(name, is_quiet)
    counting = [node for node in live.nodes if (name, node) != ("power", "n2")]
    for node in counting:
        on_host(live, node, grid.COUNT_LOOPS)
    with ExitStack() as stack:
        pings = {h: stack.enter_context(grid.Pings(live, h, each, INTERVAL_S)) for h, each in pinged.items()}

        def heard():
            replies = {host: each.replies() for host, each in pings.items()}
            return [
                [(at_s, ttl) for at_s, sender, ttl in replies[host] if sender == target]
                for host, each in pinged.items()
                for target in each
            ]

        def do_all_flow():
            since_s = time.time() - 1
            return all(replies and replies[-1][0] > since_s for replies in heard())

        time.sleep(1 + random.random())  # at any phase of the nodes' ticks
        started_s = time.time()
        with (WAYS | PARTS)[name](live):
            time.sleep(LEAST_WATCH_S)
            while not do_all_flow() and time.time() < started_s + MOST_WATCH_S:
                time.sleep(1)
            mended_s = time.time()
        while grid.detours(live) and time.time() < mended_s + MOST_WATCH_S:
            time.sleep(2)
        returned_s = time.time()
        time.sleep(3)
        ended_s, flows = time.time(), heard()

    silences = [(end - gap, end) for each in flows for end, gap in gaps(each, started_s, mended_s) if gap > 1]
    # From the last reply before the failure, so the time that it takes to cause one does not count.
    outage_s = max(end for _, end in silences) - min(start for start, _ in silences) if silences else 0
    return_gap_s = max(gap for each in flows for _, gap in gaps(each, mended_s, ended_s))
    is_as_before = all(each and each[-1][0] > returned_s and each[0][1] == each[-1][1] for each in flows)
    looped = grid.looped_packets(live, counting)
    print(
        f"{name + ', quiet' * is_quiet:26} all flow again after {outage_s:4.1f} s; {looped} looped packets; "
        f"back on the plan after {returned_s - mended_s:4.1f} s, longest gap {return_gap_s:.1f} s; "
        f"same TTLs: {is_as_before}",
        flush=True,
    )
    return Try(name, outage_s, looped, is_as_before)


def in_labs(cases):
    """Make each try, given as a name and whether it is quiet, in the next lab that is free."""
    waiting = iter(cases)

    def in_one_lab(_):
        with testbed.emulate(grid.GRID, slowdown=1) as live:
            deployed(live, grid.PLAN, heal=True, persist=True)
            time.sleep(10)
            return [one_try(live, name, is_quiet=is_quiet) for name, is_quiet in waiting]

    with ThreadPoolExecutor(LABS) as pool:
        return [one for tries in list(pool.map(in_one_lab, range(LABS))) for one in tries]


def ways(count=20):
    tries = in_labs([(name, number % 2 == 0) for number in range(int(count)) for name in WAYS])
    for name in WAYS:
        outages_s = [one.outage_s for one in tries if one.name == name]
        print(f"{name}: median {statistics.median(outages_s):.1f} s, worst {max(outages_s):.1f} s")
    return all(one.is_met for one in tries)


def parts():
    return all(one.is_met for one in in_labs([(name, False) for name in PARTS]))


def load():
    """The flows start at once on an idle mesh, and offer a multiple of the rates that fill its channels."""
    is_met = True
    with testbed.emulate(grid.GRID, slowdown=1) as live:
        for factor, enforce in ((1, False), (2, False), (4, False), (4, True)):
            with testbed.deploy(live, grid.PLAN, heal=True, enforce=enforce) as mesh:

                def send(number, factor=factor, enforce=enforce, mesh=mesh):
                    flow = grid.PLAN.flows[number]
                    source, port = flow.paths[0].nodes[0], 5300 + 10 * factor + 5 * enforce + number
                    mesh.run(flow.target, f"iperf3 -s -1 -D -p {port}; sleep 10")
                    offer = f"-u -l 1470 -b {factor * flow.mbps}M -t {LOAD_S} -p {port}"
                    said = mesh.run(source, f"iperf3 -f m -c {mesh.address(flow.target)} {offer}").stdout
                    return next(iter(re.findall(r"([\d.]+) Mbits/sec.*receiver", said)), "?")

                with ThreadPoolExecutor(4) as pool:
                    got = list(pool.map(send, range(len(grid.PLAN.flows))))
                raised = grid.alarms(live)
            title = f"{factor} × the plan{', enforced' * enforce}, {LOAD_S} s"
            print(f"{title}: {' + '.join(got)} Mbit/s, {raised} alarms", flush=True)
            is_met &= not raised
    return is_met


def lossy():
    """Each radio loses a share of all that arrives, pings too, as after every retry. Then a relay dies."""

    def in_one_lab(percent):
        with testbed.emulate(grid.GRID, slowdown=1) as live:
            deployed(live, grid.PLAN, heal=True)
            losing = f'iifname "wlan*" numgen random mod 100 < {percent}'
            with grid.dropping(live, dict.fromkeys(live.nodes, losing)):
                time.sleep(LOSSY_S)
                raised = grid.alarms(live)
                with grid.dead_node(live, "n2"):
                    started_s = time.time()
                    eventually(lambda: {"n1", "n3"} <= grid.detours(live))
                    taken_s = time.time() - started_s
        print(f"{percent}% lost for {LOSSY_S} s: {raised} alarms; a detour after {taken_s:.1f} s", flush=True)
        return not raised and taken_s <= AIM_S

    with ThreadPoolExecutor(LABS) as pool:
        return all(list(pool.map(in_one_lab, (10, 30, 50))))


def downloads():
    def in_one_lab(names):
        with testbed.emulate(grid.GRID, slowdown=1) as live, ExitStack() as stack:
            deployed(live, grid.PLAN, heal=True)
            clients = {"n3-client": 5403, "n4-client": 5404}
            running = [stack.enter_context(grid.Download(live, *each)) for each in clients.items()]
            for name in names:
                with PARTS[name](live):
                    eventually(lambda: grid.detours(live))
                    time.sleep(5)
                    eventually(lambda: all(download.goes_on() for download in running))
                eventually(lambda: not grid.detours(live))
                eventually(lambda: all(download.goes_on() for download in running))
                print(f"{name:26} both downloads last", flush=True)
        return True

    names = ["node n2", "node n5", *(name for name in PARTS if name.startswith("link"))]
    with ThreadPoolExecutor(LABS) as pool:
        return all(list(pool.map(in_one_lab, [names[n::LABS] for n in range(LABS)])))


def losses_of(gateway):
    return {
        "silent uplink": partial(grid.silent_uplink, gateway=gateway),
        "lost default route": partial(grid.lost_default_route, gateway=gateway),
        "dead radios": partial(grid.dead_node, node=gateway),
        "power": partial(grid.power_cut, node=gateway),
    }


@contextmanager
def download_past_return(live, losing, port):
    """Start a download while a gateway is lost. In the block that is back, and the download has lasted."""
    with ExitStack() as downloading:
        with losing(live):
            eventually(lambda: answers(live, "n4-client", INTERNET, within_s=2))
            download = downloading.enter_context(grid.Download(live, "n4-client", port))
            time.sleep(8 + random.random())
        eventually(lambda: not testbed.status(live).detours)
        time.sleep(10)
        eventually(download.goes_on)
        yield


def returns(count=6):
    waiting = enumerate([*losses_of("n1")] * int(count))

    def one_return(live, number, name):
        port = 5500 + 2 * number
        # In turn, the download just ends, and the stand-in is lost while it keeps the node.
        is_lost = number // 4 % 2
        with download_past_return(live, losses_of("n1")[name], port):
            if is_lost:
                assert grid.pinned(live) == {"n4": "n6"}
                with download_past_return(live, losses_of("n6")[name], port + 1):
                    assert not grid.pinned(live)
        ended_s = time.time()
        eventually(lambda: not grid.detours(live))
        print(
            f"{name + ', both' * is_lost:26} back on the plan after {time.time() - ended_s:4.1f} s",
            flush=True,
        )

    def in_one_lab(_):
        with testbed.emulate(grid.GRID, slowdown=1) as live:
            deployed(live, grid.PLAN, heal=True, persist=True)
            usual_gateway = seen_as(live, "n4-client")
            for number, name in waiting:
                one_return(live, number, name)
                assert seen_as(live, "n4-client") == usual_gateway
        return True

    with ThreadPoolExecutor(LABS) as pool:
        return all(list(pool.map(in_one_lab, range(LABS))))


if __name__ == "__main__":
    CASES = {case.__name__: case for case in (ways, parts, load, lossy, downloads, returns)}
    asked = [word.split(":") for word in sys.argv[1:] or CASES]
    results = [CASES[name](*arguments) for name, *arguments in asked]
    sys.exit(not all(results))
