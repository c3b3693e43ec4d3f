import json
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import testbed
from measurements.parsers.iperf3.read import read_log

FIELD = {
    "3.17.1_udp_reverse_saturated.json": (51.705, "receiver"),
    "3.16_udp_pair_client.json": (6.104, "receiver"),
    "3.16_udp_pair_server.json": (6.104, "receiver"),
    "3.9_udp_reverse.json": (110.992, "derived"),
    "3.0.7_udp_client.json": (19.805, "derived"),
    "3.9_extra_data_after_json.txt": (118.245, "receiver"),
    "3.6_tcp_reverse_serverside.json": (1.093, "sender"),
    "3.17.1_udp_get_server_output_ABRIDGED.json": (948.684, "receiver"),
    "3.0.11_error_no_route.json": "No route to host",
    "3.0.11_nan_FRAGMENT.txt": "fragment",
    "3.1.7_error_udp_handshake_lost.json": "temporarily unavailable",
    "3.6_interrupted_ctrlc_prefix_crlf.txt": "interrupt",
    "3.9_empty_no_error_key.json": "never started",
    "3.9_truncated.txt": "cut off",
    "jsonstream_error_server_busy.jsonl": "busy",
}
MODES = ["", "-R", "-P 2", "--bidir", "--get-server-output", "-O 1"]


def test_every_field_log_gets_its_reading_or_its_cause(shared, cli):
    files = [shared / "field/iperf3" / name for name in FIELD]
    results = json.loads(cli("import", "iperf3", *files, "--json").stdout)
    for file, result, expected in zip(files, results, FIELD.values(), strict=True):
        assert result["file"] == str(file)
        if isinstance(expected, str):
            assert (result["status"], result["goodput_mbps"]) == ("failed", None)
            assert expected in result["cause"]
        else:
            assert (result["status"], round(result["goodput_mbps"], 3), result["basis"]) == ("ok", *expected)


def run_iperf3(options, layout, folder):
    """Return the client's log and the server's, of 8 Mbit/s a stream over loopback.

    The pair has a network of its own: on the host, a port found free may be taken before iperf3 binds it.
    """
    script = f"""
        ip link set lo up
        iperf3 -s -1 -B 127.0.0.1 {layout} >server &
        until ss -Hltn | grep -q .; do kill -0 $!; sleep 0.05; done
        iperf3 -c 127.0.0.1 -t 2 -b 8M -l 1400 {layout} {options} >client
        wait
    """
    alone = ["unshare", "--map-root-user", "--net", "--pid", "--kill-child"]
    subprocess.run([*alone, "sh", "-ec", script], cwd=folder, check=True, timeout=120)
    return (folder / "client").read_text(), (folder / "server").read_text()


@pytest.fixture(scope="module")
def real_logs(tmp_path_factory):
    if not shutil.which("iperf3"):
        pytest.skip("iperf3 is not installed")
    cases = [
        (f"{udp} {mode}".strip(), layout) for udp in ("", "-u") for mode in MODES for layout in ("-J", "")
    ]
    with ThreadPoolExecutor(8) as pool:
        logs = {case: pool.submit(run_iperf3, *case, tmp_path_factory.mktemp("iperf3")) for case in cases}
    return {case: both.result() for case, both in logs.items()}


@pytest.mark.slow
def test_real_logs_of_both_ends_read_as_what_was_sent(real_logs):
    for (options, layout), (client, server) in real_logs.items():
        directions = 2 if "--bidir" in options else 1
        sent_mbps = pytest.approx(16 if "-P" in options else 8, rel=0.35)
        readings = read_log(client)
        assert [(r.goodput_mbps, r.basis) for r in readings] == [(sent_mbps, "receiver")] * directions, client
        assert {r.protocol for r in readings} == {"udp" if "-u" in options else "tcp"}
        there, back = "client_to_server", "server_to_client"
        expected = [there, back] if directions == 2 else [back if "-R" in options else there]
        assert [r.direction for r in readings] == expected
        assert [r.direction for r in read_log(server)] == expected or "server-output" in options
        if options == "-u -R":
            assert "only the sender's side" in read_log(server)[0].cause
        elif layout or "server-output" not in options:  # that text goes to the client instead
            assert read_log(server)[0].goodput_mbps == sent_mbps, server


def test_a_log_that_is_cut_off_before_a_receiver_has_reported_gets_no_figure(real_logs):
    for (options, layout), (client, _) in real_logs.items():
        if not layout:
            end = client.index(" receiver\n", client.rfind("[SUM]", 0, client.rindex(" sender\n")) + 1)
        elif "server_output_json" in client:
            end = client.rindex("}", 0, client.rindex("}"))
        else:
            end = client.rindex("}")
        for length in [*range(0, end, end // 40), end]:
            for reading in read_log(client[:length]):
                assert reading.goodput_mbps is None and reading.cause, (options, client[:length])


def test_a_whole_server_log_inside_a_cut_client_log_gives_the_receivers_figure(real_logs):
    client, server = real_logs["-u --get-server-output", "-J"]
    cut, inner = read_log(client[: client.rindex("}")])
    assert "cut off" in cut.cause
    assert inner.goodput_mbps == pytest.approx(read_log(server)[0].goodput_mbps)


def test_real_logs_in_one_file_keep_every_test_in_order(real_logs):
    clients = [client for client, _ in real_logs.values()]
    each = [result for client in clients for result in read_log(client)]
    assert read_log("".join(clients)) == each


@pytest.mark.parametrize("pattern", ["receiver", "sender|receiver", "sec"])
def test_real_logs_cut_down_with_grep_keep_every_test(real_logs, pattern):
    clients = [log for (mode, layout), (log, _) in real_logs.items() if not layout and "output" not in mode]
    kept = "".join(line for line in "".join(clients).splitlines(True) if re.search(pattern, line))
    assert [r.goodput_mbps for r in read_log(kept)] == [r.goodput_mbps for r in read_log("".join(clients))]


def as_events(text):
    document = json.loads(text)
    events = [("start", document["start"]), *(("interval", one) for one in document["intervals"])]
    return "".join(json.dumps({"event": e, "data": d}) + "\n" for e, d in [*events, ("end", document["end"])])


@pytest.mark.parametrize(
    "disguise",
    [
        lambda text: "warning: UDP block size 1400 exceeds TCP MSS {1388}\n" + text,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text + text,
        lambda text: text + text[:500],
        lambda text: text.replace('"sock_bufsize":\t0', '"sock_bufsize":\t-nan'),
        lambda text: json.dumps(json.loads(text), sort_keys=True),
        lambda text: json.dumps([json.loads(text)]),
        lambda text: json.dumps({"host": "n1", "result": json.loads(text)}),
        as_events,
    ],
)
def test_what_surrounds_a_test_does_not_change_its_reading(real_logs, disguise):
    log = real_logs["-u", "-J"][0]
    assert read_log(disguise(log))[0] == read_log(log)[0]


def old_udp_log(*, reverse, lost):
    """Before 3.11 there is only `sum`, which has the offered rate: here 10 Mbit/s, of which 6 arrive."""
    total = {
        "seconds": 2,
        "bits_per_second": 10e6,
        "packets": 100,
        "lost_packets": lost,
        "jitter_ms": lost / 10,
    }
    seconds = [{"sum": {"start": at, "end": at + 1, "seconds": 1, "bytes": 750_000}} for at in range(2)]
    start = {"test_start": {"protocol": "UDP", "reverse": reverse}}
    return json.dumps({"start": start, "intervals": seconds, "end": {"sum": total}})


def test_the_offered_rate_of_old_udp_logs_is_never_taken_for_goodput():
    (receiver,), (sender,), (unheard,) = (
        read_log(old_udp_log(reverse=reverse, lost=lost)) for reverse, lost in ((1, 20), (0, 40), (0, 0))
    )
    assert (receiver.goodput_mbps, receiver.basis) == (6, "receiver")
    assert (sender.goodput_mbps, sender.basis) == (6, "derived")
    assert unheard.goodput_mbps is None and "no data" in unheard.cause


@pytest.mark.parametrize("log", [old_udp_log(reverse=0, lost=40), "no log"], ids=["good", "failed"])
def test_a_column_without_values_is_still_text_or_figures(log, tmp_path):
    (tmp_path / "log").write_text(log)
    table = testbed.import_iperf3(tmp_path / "log")
    figures = ["goodput_mbps", "seconds", "loss_percent", "jitter_ms"]
    assert list(table.select_dtypes("number")) == figures
    for name in table.columns.drop(figures):
        assert not table[name].str.contains("busy!", na=False).any()


def test_old_text_logs_are_derived_from_the_loss():
    log = """Connecting to host n2.example, port 5201
[ ID] Interval           Transfer     Bandwidth       Total Datagrams
[  4]   0.00-2.00   sec  2.38 MBytes  10.0 Mbits/sec  305
- - - - - - - - - - - - - - - - - - - - - - - - -
[ ID] Interval           Transfer     Bandwidth       Jitter    Lost/Total Datagrams
[  4]   0.00-2.00   sec  2.38 MBytes  10.0 Mbits/sec  3.100 ms  120/300 (40%)
[  4] Sent 300 datagrams
"""
    (reading,) = read_log(log)
    assert (reading.goodput_mbps, reading.basis, reading.loss_percent) == (6, "derived", 40)


KEYS = "start end intervals sum sum_received sum_sent bits_per_second seconds error event data packets"
JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(["", "end", "interval"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS.split()), inner),
)


@given(st.text() | JSON.map(json.dumps))
def test_anything_else_has_a_cause_or_a_positive_figure(text):
    readings = read_log(text)
    assert readings
    assert all((r.goodput_mbps is None) if r.cause else r.goodput_mbps > 0 for r in readings)
