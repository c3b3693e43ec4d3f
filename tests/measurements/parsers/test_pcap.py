import gzip
import json
import shutil
import struct
import subprocess
import zlib
from collections import defaultdict
from random import Random
from statistics import mean

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import testbed

A, B = "02:00:00:00:00:0a", "02:00:00:00:00:0b"
CHECKSUM, SHORT_PREAMBLE, BAD_CHECKSUM = 0x10, 0x02, 0x40

needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


def frame(
    sender=A, *, size=100, mhz=2412, flags=CHECKSUM, rate=None, signal=-50, retry=False, kind=0x08, more=()
):
    """Build a radiotap header and a frame of `size` bytes. `more` has a field's bit, alignment and bytes."""
    is_dsss = rate in (1, 2, 5.5, 11)
    fields = [
        (1, 1, bytes([flags])),
        (3, 2, struct.pack("<HH", mhz, 0x140 if mhz > 5000 else 0xA0 if is_dsss else 0xC0)),
    ]
    fields += [(5, 1, struct.pack("b", signal)), *more] + ([(2, 1, bytes([int(2 * rate)]))] if rate else [])
    body = b""
    for _, alignment, content in sorted(fields):
        body += bytes(-len(body) % alignment) + content
    radiotap = struct.pack("<HHI", 0, 8 + len(body), sum(1 << bit for bit, _, _ in fields)) + body
    header = bytes([kind, 8 * retry, 0, 0]) + b"\xff" * 6 + bytes.fromhex(sender.replace(":", ""))
    return radiotap + header.ljust(size, b"\0")[:size]


def ht(mcs, options=0):
    return 19, 1, bytes([0x3F, options, mcs])


def vht(mcs, streams, width, options=0):
    return 21, 2, struct.pack("<HBB4BBBH", 0x45, options, width, mcs << 4 | streams, 0, 0, 0, 0, 0, 0)


def pcap(frames, link_type=127, snap=65535, order="<"):
    records = (
        struct.pack(f"{order}IIII", index, 0, min(snap, len(content)), len(content)) + content[:snap]
        for index, content in enumerate(frames)
    )
    return struct.pack(f"{order}IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type) + b"".join(records)


def pcapng(frames, *, start_s=0, digits=6, offset_s=0, order="<"):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return (
            struct.pack(f"{order}II", kind, len(body) + 12) + body + struct.pack(f"{order}I", len(body) + 12)
        )

    section = block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
    interface = block(1, struct.pack(f"{order}HHI HHB3x HHq I", 127, 0, 0, 9, 1, digits, 14, 8, offset_s, 0))
    stamps = (divmod((start_s - offset_s + n) * 10**digits, 2**32) for n in range(len(frames)))
    packets = (
        block(6, struct.pack(f"{order}5I", 0, *stamp, len(f), len(f)) + f)
        for stamp, f in zip(stamps, frames, strict=True)
    )
    return section + interface + b"".join(packets)


@pytest.fixture
def read(tmp_path):
    def run(content):
        (tmp_path / "air.pcap").write_bytes(content)
        return testbed.import_pcap(tmp_path / "air.pcap")

    return run


def assert_agrees_with_tshark(path):
    fields = "radiotap.channel.freq wlan.ta wlan.fc.retry wlan_radio.data_rate radiotap.dbm_antsignal"
    fields += " wlan_radio.duration radiotap.flags.fcs radiotap.mcs.bw wlan.fcs.status"
    command = [
        "tshark",
        "-n",
        "-owlan.check_checksum:TRUE",
        "-r",
        path,
        "-T",
        "fields",
        "-E",
        "occurrence=f",
        *(f"-e{f}" for f in fields.split()),
    ]
    theirs = defaultdict(list)
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    has_good_checksums = any(line.endswith("\t1") for line in lines)
    for line in lines:
        mhz, sender, *figures, checksum = line.replace("True", "1").replace("False", "0").split("\t")
        if has_good_checksums and checksum == "0":
            sender, figures[0] = "", "0"
        theirs[int(mhz or 0), sender].append([float(figure) if figure else None for figure in figures])
    table = testbed.import_pcap(path).fillna({"frequency_mhz": 0, "sender": ""})
    ours = {(row.frequency_mhz, row.sender): row for row in table.itertuples()}
    assert ours.keys() == theirs.keys()
    for key, row in ours.items():
        retries, rates, signals, durations_us, checksums, widths = zip(*theirs[key], strict=True)
        assert (row.frames, row.retries) == (len(retries), retries.count(1))
        assert row.rate_mbps == pytest.approx(mean(rates), rel=0.002)
        assert pd.isna(row.signal_dbm) if None in signals else row.signal_dbm == pytest.approx(mean(signals))
        # Where the checksum was not recorded, tshark does not count its time on the air.
        if all(checksums):
            # At 40 MHz tshark 4.0 times 104 data subcarriers, though there are 108.
            slack = 0.04 if 1 in widths else 0
            assert row.airtime_s * 1e6 == pytest.approx(sum(durations_us), abs=row.frames, rel=slack)


@needs_tshark
def test_generated_frames_agree_with_tshark(tmp_path):
    random = Random(1)
    # The transmit power and the retry count shift every later field.
    shifts = [(6, 1, b"\xa0"), (10, 1, b"\x14"), (11, 1, b"\x01"), (17, 1, b"\x02")]
    kinds = [{"rate": r, "flags": CHECKSUM | short} for r in (2, 5.5, 11) for short in (0, SHORT_PREAMBLE)]
    kinds += [{"rate": r, "mhz": mhz} for r in (6, 9, 24, 54) for mhz in (2437, 5180)] + [{"rate": 1}]
    kinds += [{"more": [ht(mcs, options)]} for mcs in (0, 7, 12, 23) for options in (0, 1, 4, 5)]
    kinds += [{"more": [ht(7, 0x20)]}, {"rate": 6, "kind": 0xB4}, {"rate": 6, "kind": 0xD4}]
    frames = [
        frame(
            f"02:00:00:00:00:{index:02x}",
            size=random.randrange(60, 1500),
            signal=random.randrange(-90, -20),
            retry=random.random() < 0.3,
            **kind
            | {"more": [*kind.get("more", []), (0, 8, random.randbytes(8)), *random.sample(shifts, 2)]},
        )
        for index, kind in enumerate(kinds)
        for _ in range(8)
    ]
    (tmp_path / "air.pcapng").write_bytes(pcapng(frames))
    assert_agrees_with_tshark(tmp_path / "air.pcapng")


@pytest.mark.slow
@needs_tshark
@pytest.mark.parametrize(
    "name", ["ch6_mixed_225", "ext_bitmap_assoc", "ht_mcs_stbc_data", "mesh_80211s_mgmt"]
)
def test_real_captures_agree_with_tshark(shared, name):
    assert_agrees_with_tshark(shared / f"field/pcap/{name}.pcap")


@pytest.mark.parametrize(
    ("options", "rate_mbps", "airtime_us"),
    [
        ({"rate": 1, "flags": 0, "size": 96}, 1, 192 + 800),
        ({"rate": 1, "flags": CHECKSUM | SHORT_PREAMBLE}, 1, 192 + 800),
        ({"rate": 6, "flags": CHECKSUM | 0x20, "kind": 0x88, "size": 104}, 6, 20 + 35 * 4),
        ({"more": [vht(9, 2, 4, options=4)], "size": 1500}, 866.7, 44 + 4 * 3.6),
        ({"more": [ht(0, 1)], "size": 1400}, 13.5, 36 + 208 * 4),
        ({"more": [vht(0, 1, 0)]}, 6.5, 40 + 33 * 4),
        ({"more": [(23, 2, struct.pack("<6H", 0x4020, 2, 11 << 8, 0, 0x82, 2))]}, 1201, 36 + 14.4 + 13.6),
    ],
)
def test_airtime_where_tshark_is_no_reference(read, options, rate_mbps, airtime_us):
    row = read(pcap([frame(**options)])).iloc[0]
    assert (row.rate_mbps, row.airtime_s * 1e6) == pytest.approx((rate_mbps, airtime_us), rel=1e-4)


def test_an_aggregate_has_one_preamble(read):
    frames = [frame(size=1000, more=[ht(7), (20, 4, struct.pack("<II", ref, 0))]) for ref in (1, 1, 1, 2)]
    assert read(pcap(frames)).airtime_s[0] * 1e6 == pytest.approx(36 + 93 * 4 + 36 + 31 * 4)


FRAMES = [frame(rate=11), frame(rate=1, retry=True, signal=-70), frame(B, rate=6, mhz=5180)]


def test_every_container_gives_the_same_table(read, caplog):
    table = read(pcap(FRAMES))
    assert table[["channel", "sender", "frames", "retry_share", "min_signal_dbm"]].values.tolist() == [
        [1, A, 2, 0.5, -70],
        [36, B, 1, 0, -50],
    ]
    assert table.airtime_share[1] == pytest.approx(160e-6 / 2, rel=1e-3)
    for content in (
        pcapng(FRAMES),
        pcap(FRAMES, order=">"),
        pcap(FRAMES, snap=40),
        gzip.compress(pcapng(FRAMES)),
    ):
        pd.testing.assert_frame_equal(read(content), table)
    assert not caplog.records


@pytest.mark.parametrize("container", [pcap, pcapng])
def test_a_file_cut_anywhere_keeps_its_whole_frames_and_warns(read, caplog, container):
    whole, start = container(FRAMES), len(container(FRAMES[:2]))
    for end in (start + 1, start + 4, start + 8, start + 16, start + 20, len(whole) - 4, len(whole) - 1):
        caplog.clear()
        assert read(whole[:end]).frames.sum() == 2
        assert "cut off or damaged after frame 2" in caplog.text


def test_what_is_not_recorded_is_missing_and_never_zero(read):
    table = read(pcap([frame(signal=75), frame(B, rate=6, flags=CHECKSUM | BAD_CHECKSUM, retry=True)]))
    corrupt, untimed = table.iloc[0], table.iloc[1]
    assert pd.isna(corrupt.sender) and (corrupt.corrupt_frames, corrupt.retries) == (1, 0)
    assert untimed.untimed_frames == 1 and untimed[["airtime_s", "rate_mbps", "signal_dbm"]].isna().all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a pcap"),
        (b"hello, world", "not a pcap"),
        (pcap(FRAMES, 1), "Ethernet"),
        (pcap(FRAMES, snap=9), "-s 256"),
    ],
    ids=["empty", "text", "ethernet", "short snapshots"],
)
def test_a_refusal_names_its_cause(read, content, message):
    with pytest.raises(testbed.InputError, match=message):
        read(content)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([pcap, pcapng]), st.floats(0, 1), st.binary(min_size=1, max_size=8))
def test_any_damage_is_read_or_refused(read, container, where, damage):
    content = container([frame(size=24, more=[field]) for field in (ht(7), vht(3, 1, 4), (23, 2, bytes(12)))])
    start = int(where * len(content))
    try:
        assert read(content[:start] + damage + content[start + len(damage) :]).frames.sum() <= 6
    except testbed.InputError as refusal:
        assert "air.pcap" in str(refusal)


@pytest.mark.slow
def test_the_command_prints_a_table_json_and_csv(cli, tmp_path):
    (tmp_path / "air.pcap").write_bytes(pcap([*FRAMES, frame(kind=0xD4, size=14)]))
    assert f"36        {B}" in cli("import", "pcap", "air.pcap", "-o", "air.csv").stdout
    assert pd.read_csv(tmp_path / "air.csv").frames.sum() == 4
    document = json.loads(cli("import", "pcap", "air.pcap", "--json").stdout)
    assert [row["sender"] for row in document["senders"]] == [A, None, B]


NOW = 1_700_000_000


@pytest.mark.parametrize(
    "second",
    [
        pcapng(FRAMES, start_s=NOW + 3),
        pcapng(FRAMES, start_s=NOW + 3, digits=3, order=">"),
        pcapng(FRAMES, start_s=NOW + 3, offset_s=NOW),
    ],
    ids=["microseconds", "big-endian", "time offset"],
)
def test_each_section_of_a_joined_file_has_its_own_clock(read, caplog, second):
    table = read(pcapng(FRAMES, start_s=NOW, digits=9) + second)
    assert (table.frames.sum(), round(table.attrs["duration_s"], 2)) == (6, 5)
    assert not caplog.records


def test_pcap_files_joined_with_cat_are_all_read(read, caplog):
    assert read(pcap(FRAMES) + pcap(FRAMES, order=">") + pcapng(FRAMES) + pcap(FRAMES)).frames.sum() == 12
    assert not caplog.records


def test_a_clock_that_was_set_does_not_stretch_the_capture(read, caplog):
    table = read(pcapng(FRAMES) + pcapng(FRAMES, start_s=NOW))
    assert round(table.attrs["duration_s"], 2) == 4
    assert "time stamps jump" in caplog.text
    assert round(read(pcapng(FRAMES) + pcapng(FRAMES, start_s=600)).attrs["duration_s"]) == 602
    assert "no frame for 598 of the capture's 602 s" in caplog.text


def signed(content, padding=slice(0)):
    """Give a frame its checksum, which leaves out the driver's padding."""
    body = bytearray(content[content[2] : -4])
    del body[padding]
    return content[:-4] + struct.pack("<I", zlib.crc32(body))


def test_a_wrong_checksum_makes_up_no_sender(read, caplog):
    good = signed(frame(rate=6))
    padded = signed(frame(rate=6, kind=0x88, flags=CHECKSUM | 0x20), slice(26, 28))
    flipped = frame(B, rate=6, retry=True)[:-4] + good[-4:]
    table = read(pcap([flipped, good, padded, frame(rate=6)])).fillna({"sender": ""})
    assert table[["sender", "frames", "corrupt_frames", "retries"]].values.tolist() == [
        [A, 3, 0, 0],
        ["", 1, 1, 0],
    ]
    assert not caplog.records
    assert list(read(pcap([flipped, flipped])).sender) == [B]
    assert "No frame's checksum is right" in caplog.text


def test_senders_with_a_wrong_checksum_and_with_none_share_one_limit(read, monkeypatch):
    monkeypatch.setattr("measurements.parsers.pcap.per_sender.MAX_SENDERS", 1)
    wrong, unchecked = frame(B, rate=6)[:-4] + b"junk", frame(rate=6, flags=0)
    assert list(read(pcap([wrong, frame(B, rate=6, flags=0)])).frames) == [2]
    with pytest.raises(testbed.InputError, match="more senders than the limit"):
        read(pcap([wrong, unchecked]))


BARE = signed(frame())[frame()[2] :]
PPI = struct.pack("<BBHI HH8xHHHH2xbb", 0, 0, 32, 105, 2, 20, 1, 22, 2437, 0xA0, -50, -95)
PRISM = struct.pack("<II16x", 0x44, 144) + b"".join(
    struct.pack("<IHHi", item << 16 | 0x44, 0, 4, {3: 6, 4: -50, 8: 22}.get(item, 0)) for item in range(1, 11)
)
AVS = struct.pack(">II16x 6I ii II", 0x80211001, 64, 4, 6, 110, 0, 0, 2, -50, -95, 2, 1)


@pytest.mark.parametrize(
    ("link_type", "header"), [(192, PPI), (119, PRISM), (163, AVS), (119, AVS)], ids=lambda _: ""
)
def test_older_radio_headers_read_as_radiotap_does(read, link_type, header):
    expected = read(pcap([signed(frame(rate=11, mhz=2437))] * 2))
    pd.testing.assert_frame_equal(read(pcap([header + BARE] * 2, link_type)), expected)


@needs_tshark
@pytest.mark.slow
def test_older_radio_headers_merged_by_mergecap_agree_with_tshark(tmp_path):
    files = {
        tmp_path / str(kind): pcap([h + BARE], kind) for kind, h in ((192, PPI), (119, PRISM), (163, AVS))
    }
    for path, content in files.items():
        path.write_bytes(content)
    subprocess.run(["mergecap", "-w", tmp_path / "all", *files], check=True)
    fields = [f"-ewlan_radio.{name}" for name in ("channel", "data_rate", "signal_dbm")]
    theirs = subprocess.check_output(["tshark", "-r", tmp_path / "all", "-Tfields", *fields], text=True)
    assert theirs.split() == ["6", "11", "-50"] * 3
    ours = testbed.import_pcap(tmp_path / "all")
    assert ours[["frames", "channel", "min_rate_mbps", "min_signal_dbm"]].values.tolist() == [[3, 6, 11, -50]]


def test_a_right_checksum_shows_that_bare_frames_have_them(read):
    table = read(pcap([BARE, BARE.replace(b"\x0a", b"\x0b", 1)], 105))
    assert (list(table.sender.dropna()), table.corrupt_frames.sum(), table.bytes.sum()) == ([A], 1, 200)
