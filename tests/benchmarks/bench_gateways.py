"""What clients get through gateways in the lab, and rollback after a fault at every step on hwsim.

python -m tests.benchmarks.bench_gateways lab
python -m tests.benchmarks.bench_gateways hwsim
"""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import testbed
from tests.support.neighbourhood import INTERNET, answers, on_host, seen_as

DEMAND_MBPS, DURATION_S = 4, 10


def chain(gateways, protocol):
    nodes = {f"n{n}": {"position": [90 * n, 0], "gateway": f"n{n}" in gateways} for n in range(1, 7)}
    for end in (1, 6):
        nodes[f"n{end}"]["clients"] = f"192.168.{end}.0/24"
    flows = [
        {"from": "internet", "to": end, "mbps": DEMAND_MBPS, "protocol": protocol} for end in ("n1", "n6")
    ]
    range_m = {"communication": 100, "interference": 200}
    return testbed.Inventory(channels=[1, 6, 11], range_m=range_m, nodes=nodes, flows=flows)


def download_mbps(live, end, protocol):
    port = 5200 + int(end[1:])
    on_host(live, "internet", f"iperf3 -s -1 -D -B {INTERNET} -p {port}; sleep 1")
    options = "-u -l 1470" if protocol == "udp" else "-l 8192"
    command = f"iperf3 -J -R -c {INTERNET} -p {port} -b {DEMAND_MBPS}M -t {DURATION_S} {options}"
    intervals = [one["sum"] for one in json.loads(on_host(live, f"{end}-client", command))["intervals"]]
    return 8 * sum(one["bytes"] for one in intervals) / sum(one["seconds"] for one in intervals) / 1e6


def in_the_lab():
    print("Emulated: a chain of six on 802.11b, and a client at each end that downloads 4 Mbit/s")
    for gateways, protocol in [(("n2", "n5"), "udp"), (("n2", "n5"), "tcp"), (("n3", "n4"), "udp")]:
        with testbed.emulate(chain(gateways, protocol), slowdown=1) as live, testbed.deploy(live):
            with ThreadPoolExecutor() as pool:
                rates = list(pool.map(download_mbps, [live] * 2, ["n1", "n6"], [protocol] * 2))
            uplinks = {
                on_host(live, g, "ip -br addr show wan0").split()[2].split("/")[0]: g for g in gateways
            }
            for end, mbps in zip(("n1", "n6"), rates, strict=True):
                used = uplinks[seen_as(live, f"{end}-client")]
                print(f"gateways {gateways}, {protocol}: {end}-client got {mbps:.2f} Mbit/s through {used}")
            print(
                "  the clients reach each other:", bool(answers(live, "n1-client", "192.168.6.2")), flush=True
            )


def on_hwsim():
    from tests.vm.machine import running_machine, square_on
    from tests.vm.wired import deploy_radios_only, roll_back_faults, wired_pair

    with tempfile.TemporaryDirectory() as folder, running_machine(Path(folder)) as ssh_config:
        for node, gateway, program in [("n1", "n2", "nft"), ("n4", "n3", "iptables")]:
            with wired_pair(square_on(ssh_config), node, gateway, program) as (inventory, plan):
                deploy_radios_only(inventory, plan)
                for victim in (gateway, node):
                    count = roll_back_faults(inventory, plan, victim, range(1000))
                    print(
                        f"{program}: {victim} rolled back from a fault at each of {count} places", flush=True
                    )


if __name__ == "__main__":
    {"lab": in_the_lab, "hwsim": on_hwsim}[sys.argv[1]]()
