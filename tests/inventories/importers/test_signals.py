"""Signals in dBm, as an SNR or in a card's units, from tables, matrices and graphs."""

import csv

import pytest

import testbed
from tests.support.imported import links, reasons

BOTH_WAYS = {"a>b": -60, "b>a": -64}


def signals(imported):
    return {f"{s.source}>{s.target}": s.dbm for s in imported.inventory.signals or ()}


@pytest.mark.parametrize(
    ("content", "options", "noise_dbm", "said"),
    [
        ("from,to,dbm\na,b,-60\nb,a,-64", {}, None, "as dBm"),
        ("tx;rx;RSSI (dBm)\na;b;−60,0\nb;a;-64 dBm\nb;c;0\nc;b;-inf\na;c;-999", {}, None, "as dBm"),
        ("src,dst,signal_dbm,noise_dbm\na,b,-60,-91\nb,a,-64,-93", {}, -92, "-92 dBm (the file's)"),
        ("from,to,signal,reverse signal\na,b,-60,-64", {}, None, "as dBm"),
        ("from,to,snr\na,b,34\nb,a,30", {}, -94, "-94 dBm (the default"),
        ("from,to,SNR [dB]\na,b,30\nb,a,26", {"noise_dbm": -90}, -90, "-90 dBm (from --noise)"),
        ("from,to,snr,noise\na,b,30,-90\nb,a,28,-92", {}, -91, "the file's"),
        ("# noise floor: -90 dBm\nfrom,to,snr\na,b,30\nb,a,26", {}, -90, "the file's"),
        ("from,to,rssi\na,b,34\nb,a,30", {"columns": "snr=rssi"}, -94, "as SNR"),
        ("from,to,signal,noise\na,b,40,6\nb,a,39,9", {}, -94, "card's own units"),
        ("from,to,rssi\na,b,-58\na,b,-62\nb,a,-64", {}, None, "mean for 1 direction"),
        ("dBm,a,b\na,,-60\nb,-64,", {}, None, "as dBm"),
        (",a,b\na,0,-60\nb,-64,0", {}, None, "for dBm, since all are negative"),
        ("rx\\tx,a,b\na,,-64 dBm\nb,-60 dBm,", {}, None, "the rows receive"),
        ("SNR (dB),a,b,c\na,0,34,0\nb,30,0,0\nc,0,0,0", {}, -94, "as SNR"),
        ("Mean SNR at a noise of -90 dBm\n,a,b\na,,30\nb,26,", {}, -90, "the file's"),
        (",a,b\na,,34\nb,30,", {"matrix": "snr"}, -94, "as SNR"),
    ],
)
def test_each_form_gives_dbm_and_says_how(read_topology, caplog, content, options, noise_dbm, said):
    imported = read_topology(content, **options)
    assert signals(imported) == BOTH_WAYS
    assert (imported.inventory.noise_dbm, imported.inventory.links) == (noise_dbm, None)
    assert said in caplog.text


def test_a_faint_pair_is_a_signal_and_no_link(read_topology):
    imported = read_topology("from,to,dbm,pdr\na,b,-60,1\nb,a,-64,.9\na,c,-91,.1\nc,a,-92,0")
    found = [(s.source, s.target, s.delivery) for s in imported.inventory.signals]
    assert found == [("a", "b", 1), ("b", "a", 0.9), ("a", "c", 0.1)]
    assert links(imported) == {"a-b"}


def test_the_lowest_rate_gives_the_delivery(read_topology):
    rows = "a,b,11,-58,.2\na,b,1,-61,.8\na,b,1,-59,1\nb,a,11,-64,.3"
    found = read_topology(f"from,to,rate,dbm,delivery\n{rows}").inventory.signals
    assert [(s.dbm, s.delivery) for s in found] == [(-60, 0.9), (-64, None)]


def test_a_table_with_one_row_for_each_pair_holds_both_ways(read_topology, caplog):
    assert signals(read_topology("from,to,dbm\na,b,-60")) == {"a>b": -60, "b>a": -60}
    assert "as strong in the other" in caplog.text


def graph(*properties):
    entries = [{"source": "a", "target": end, "properties": p} for end, p in zip("bc", properties)]  # noqa: B905
    return {"type": "NetworkGraph", "nodes": list("abc"), "links": entries}


@pytest.mark.parametrize(
    "content",
    [
        graph({"signal": -88}),
        "from,to,type,rssi\na,b,wifi,-88\na,c,vpn,",
        "from,to,quality,snr\na,b,1,6",
        '<graphml><graph><edge source="a" target="b"><data key="rssi">-88</data></edge></graph></graphml>',
    ],
)
def test_a_file_that_lists_links_keeps_them(read_topology, content):
    imported = read_topology(content)
    assert (imported.inventory.links, signals(imported)) == ((("a", "b"),), {"a>b": -88, "b>a": -88})


def test_a_link_without_a_signal_is_lost_only_on_request(read_topology, caplog):
    content = graph({"signal": -60}, {})
    imported = read_topology(content)
    assert (links(imported), signals(imported)) == ({"a-b", "a-c"}, {})
    assert "gives none for 1 link (a – c)" in caplog.text
    assert reasons(read_topology(content, columns="signal=signal"))["a – c"] == "no signal is given"


@pytest.mark.parametrize(
    ("heading", "figure", "cause"),
    [
        ("rssi", "34", "may be an SNR or a quality"),
        ("snr", "-60", "is no SNR"),
        ("signal", "80%", "no unit here"),
        ("signal", "good", "not a number"),
    ],
)
def test_a_doubtful_scale_is_never_guessed(read_topology, caplog, heading, figure, cause):
    content = f"from,to,{heading}\na,b,{figure}"
    imported = read_topology(content)
    assert (links(imported), signals(imported)) == ({"a-b"}, {})
    assert cause in caplog.text
    with pytest.raises(testbed.InputError, match=cause):
        read_topology(content, columns=f"{heading}={heading}")


def test_roofnet(shared):
    files = [
        shared / f"field/topologies/roofnet_{name}.csv" for name in ("link_summaries", "node_coordinates")
    ]
    columns = ["rate=1,from=4,to=5,delivery=6,signal=7,noise=8", "id=1,lat=2,lon=3"]
    inventory = testbed.import_topology(*files, columns=columns).inventory
    found = {(s.source, s.target): s for s in inventory.signals}
    slowest = [row for row in csv.reader(files[0].read_text().splitlines()) if row[0] == "606062400"]
    assert (len(inventory.nodes), len(found), len(slowest), inventory.links) == (38, 532, 529, None)
    assert sum(node.position is not None for node in inventory.nodes.values()) == 33
    for *_, source, target, delivery, signal, noise in slowest:
        assert found[source, target].dbm + 94 == pytest.approx(float(signal) - float(noise), abs=0.051)
        assert found[source, target].delivery == pytest.approx(float(delivery), rel=0.005)
