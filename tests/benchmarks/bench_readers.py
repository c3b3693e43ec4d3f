"""Time and peak memory of every reader, at a usual size and at ten times that."""

import json
import math
import struct
import tempfile
import time
import tracemalloc
from pathlib import Path

import testbed


def grid(count):
    """Return the nodes and links of a square grid."""
    side = math.isqrt(count)
    links = [(n, m) for n in range(count) for m in (n + 1, n + side) if m < count and (m > n + 1 or m % side)]
    return [f"n{n}" for n in range(count)], [(f"n{a}", f"n{b}") for a, b in links]


def inventory(count):
    nodes, links = grid(count)
    lines = ["nodes:", *(f"  {node}: {{ssh: root@{node}.example, radios: 2}}" for node in nodes), "links:"]
    lines += [f"- [{a}, {b}]" for a, b in links]
    return "\n".join([*lines, "flows:", *(f"- {{from: {a}, to: {b}, mbps: 1.5}}" for a, b in links[:count])])


def meshviewer(count):
    nodes, links = grid(count)
    places = ({"latitude": 51 + n / 1e5, "longitude": 12} for n in range(count))
    return json.dumps(
        {
            "nodes": [{"node_id": n, "location": place} for n, place in zip(nodes, places, strict=True)],
            "links": [{"type": "wifi", "source": a, "target": b, "source_tq": 0.9} for a, b in links],
        }
    )


def graphml(count):
    nodes, links = grid(count)
    edges = (f'<edge source="{a}" target="{b}"><data key="type">wifi</data></edge>' for a, b in links)
    elements = [*(f'<node id="{node}"/>' for node in nodes), *edges]
    return f"<graphml><graph>{''.join(elements)}</graph></graphml>"


def table(count):
    return "from,to,quality\n" + "".join(f"{a},{b},0.9\n" for a, b in grid(count)[1])


def flows(count):
    return "from,to,mbps\n" + "n1,n3,0.25\n" * count


def hosts(count):
    return "[mesh]\n" + "".join(f"n{n} ansible_host=n{n}.example ansible_user=pi\n" for n in range(count))


def capture(count):
    radiotap = struct.pack("<HHIBBHHb", 0, 15, 0b101110, 0x10, 22, 2412, 0xA0, -50)
    frames = (radiotap + b"\x08" + bytes(14) + bytes([n % 20]) + bytes(184) for n in range(count))
    records = (struct.pack("<IIII", n, 0, len(frame), len(frame)) + frame for n, frame in enumerate(frames))
    return struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 127) + b"".join(records)


def iperf3_json(count):
    """Every tenth test is cut off."""
    total = {"seconds": 1, "bytes": 500_000, "bits_per_second": 4e6}
    starts = ({"timestamp": {"timesecs": n}, "test_start": {"protocol": "TCP"}} for n in range(count))
    tests = (json.dumps({"start": start, "end": {"sum_received": total}}, indent=1) for start in starts)
    return "\n".join(test if n % 10 else test[:100] for n, test in enumerate(tests))


READERS = [
    ("inventory", "nodes", 1000, inventory, testbed.load_inventory),
    ("meshviewer", "nodes", 1000, meshviewer, testbed.import_topology),
    ("GraphML", "nodes", 1000, graphml, testbed.import_topology),
    ("CSV links", "nodes", 1000, table, testbed.import_topology),
    ("CSV flows", "flows", 1000, flows, lambda path: testbed.import_flows(path, into="lab4")),
    ("Ansible", "hosts", 1000, hosts, testbed.import_hosts),
    ("pcap", "frames", 10_000, capture, testbed.import_pcap),
    ("iperf3 JSON", "tests", 1000, iperf3_json, testbed.import_iperf3),
]


def cost(read, path):
    """Return the seconds of the fastest of three runs, and the megabytes that Python held at most."""
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        read(path)
        times_s.append(time.process_time() - start_s)
    tracemalloc.start()
    read(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times_s), peak_bytes / 1e6


def main():
    print("| reader | size | time | memory | time at 10× | memory at 10× |\n|---|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, unit, count, make, read in READERS:
            costs = []
            for size in (count, 10 * count):
                content, path = make(size), Path(folder, "input")
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
                costs.append(cost(read, path))
            (time_s, megabytes), (large_s, large_megabytes) = costs
            print(
                f"| {name} | {count:,} {unit} | {time_s:.2f} s | {megabytes:.2f} MB "
                f"| {large_s / time_s:.1f}× | {large_megabytes / megabytes:.1f}× |"
            )


if __name__ == "__main__":
    main()
