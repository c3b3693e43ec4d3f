"""Damages sample files at random, and lets only the project's own errors come out of their readers.

python -m tests.support.fuzzing SECONDS [READER...]
"""

import logging
import math
import random
import re
import sys
import tempfile
import time
from pathlib import Path

import testbed
from measurements.parsers.iperf3.read import read_log
from playbooks.drivers import iw_parser
from playbooks.drivers.iw_wiphy import parse_phys
from playbooks.drivers.iwconfig import parse_iwconfig
from tests.inventories.importers.test_ansible import INI, YAML
from tests.inventories.importers.test_topology import GRAPHML, LINKS, SEMICOLONS
from tests.measurements.parsers import test_pcap as captures

DATA = Path(__file__).parents[1] / "data"
MESH = testbed.Inventory(nodes={"library": {"gateway": True}, "mast": {}, "shed": {}})
ODD_VALUES = [
    *("0", "-1", "1e999", "1e-320", "nan", "inf", "null", "true", "[]", "{}", '""', "[[]]", "0.0.0", "1,5"),
    *("{{", "[1:3]", "Total", "", "\\ud800", "9" * 30, "9" * 400, "9" * 5000),
    *"²٣%\\:=#;,\"' \n\t\0\u2028",
]
IWCONFIG = b"""wlan0  IEEE 802.11  ESSID:"roofs"
  Mode:Ad-Hoc  Frequency:2.412 GHz  Cell: 02:00:00:00:00:01   Tx-Power=20 dBm
  RTS thr=500 B   Power Management:off
"""
_TOKEN = re.compile(rb'"[^"\n]*"|-?[\d.]+|\w+')


def damaged(samples, chance):
    content = chance.choice(samples)
    for _ in range(chance.choice([1, 1, 2, 3, 6])):
        start = chance.randrange(len(content) + 1)
        end, other = start + chance.choice([0, 1, 1, 2, 4, 30, 10**6]), chance.choice(samples)
        at = chance.randrange(len(other))
        match chance.randrange(6):
            case 0:
                new = other[at : at + chance.randrange(300)]
            case 1:
                new = chance.choice([chance.randbytes(4), b"\xff" * 4, bytes(4)])[: end - start]
            case 2:
                lines = content.splitlines(True)
                lines.insert(chance.randrange(len(lines) + 1), chance.choice(other.splitlines(True)))
                del lines[chance.randrange(len(lines))]
                start, end, new = 0, len(content), b"".join(lines)
            case kind:
                if token := _TOKEN.search(content, start):
                    start, end = token.span()
                borrowed = _TOKEN.search(other, at)
                new = borrowed[0] if borrowed and kind == 3 else chance.choice(ODD_VALUES).encode()
        content = content[:start] + new + content[end:]
    return content


def iperf3(path):
    for result in read_log(path.read_text(errors="replace")):
        assert result.goodput_mbps is None if result.cause else 0 < result.goodput_mbps < math.inf
        assert result.loss_percent is None or 0 <= result.loss_percent <= 100


def iw(path):
    text = path.read_text(errors="replace")
    for parse in (iw_parser.parse_devices, iw_parser.parse_stations, iw_parser.parse_survey):
        parse(text)
    for parse in (iw_parser.parse_countries, parse_phys, parse_iwconfig):
        parse(text)


def tables(path):
    for read in (
        lambda: testbed.import_flows(path, into=MESH),
        lambda: testbed.import_topology(path, columns="from=1,to=2"),
        lambda: testbed.import_topology(path, range_m=100),
    ):
        try:
            read()
        except testbed.InputError:
            continue


def files(*patterns):
    return [path.read_bytes() for pattern in patterns for path in sorted(DATA.glob(pattern))]


def frames():
    fields = (captures.ht(7), captures.vht(3, 1, 4), (23, 2, b"\x20\x40" + bytes(10)), (20, 4, bytes(8)))
    radiotap = [captures.signed(captures.frame(size=40, rate=6, more=[field])) for field in fields]
    older = {192: captures.PPI, 119: captures.PRISM, 163: captures.AVS}
    joined = [captures.pcap(radiotap), captures.pcapng(radiotap) + captures.pcapng(radiotap, offset_s=-5)]
    return joined + [captures.pcap([header + captures.BARE], kind) for kind, header in older.items()]


READERS = {
    "iperf3": (iperf3, [*files("inputs/*.log", "inputs/loss-*", "../released/inputs/udp.json")]),
    "iw": (iw, [*files("../support/hwsim/*.txt", "../support/multi_radio_wiphy.txt"), IWCONFIG]),
    "captures": (testbed.import_pcap, frames()),
    "tables": (
        tables,
        [*files("inputs/*.?sv"), LINKS.encode(), SEMICOLONS.encode(), b"id,lat,lon\na,1,2\nb,1,2"],
    ),
    "graphs": (
        testbed.import_topology,
        [*files("inputs/[bdno]*.json", "inputs/[bo]*.txt"), GRAPHML.encode()],
    ),
    "ansible": (testbed.import_hosts, [INI.encode(), YAML.encode(), *files("inputs/*/hosts")]),
}


def try_one(reader, seed, folder):
    read, samples = READERS[reader]
    (path := folder / "input").write_bytes(damaged(samples, random.Random(seed)))
    try:
        read(path)
    except testbed.InputError as refusal:
        assert str(refusal)


def fuzz(reader, seconds):
    start_s = time.process_time()
    deadline, seed, faults = time.monotonic() + float(seconds), 0, set()
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < deadline:
            try:
                try_one(reader, seed := seed + 1, Path(folder))
            except Exception as error:
                if (fault := repr(error)[:40]) not in faults:
                    print(f"seed {seed}: {error!r:.300}", flush=True)
                faults.add(fault)
    used_s = time.process_time() - start_s
    print(f"{reader}: {seed:,} inputs in {used_s:.0f} processor seconds, {len(faults)} faults", flush=True)
    return len(faults)


if __name__ == "__main__":
    logging.disable()
    sys.exit(sum(fuzz(reader, sys.argv[1]) for reader in sys.argv[2:] or READERS) > 0)
