"""A link whose quality is zero or infinite in its own scale is dead, in every format."""

import pytest

from tests.support.imported import links


def table(heading, good, dead):
    return f"from,to,{heading}\na,b,{good}\nb,c,{dead}"


def netjson(good, dead, **top):
    figures = [cost if isinstance(cost, dict) else {"cost": cost} for cost in (good, dead)]
    entries = [{"source": a, "target": b, **f} for (a, b), f in zip(("ab", "bc"), figures, strict=True)]
    return {"type": "NetworkGraph", "nodes": list("abc"), "links": entries, **top}


def olsrd(good, dead):
    rows = [("a", "b", good), ("b", "c", dead)]
    shares = {"linkQuality": 0.5, "neighborLinkQuality": 0.5}
    return {"topology": [{"lastHopIP": a, "destinationIP": b, "tcEdgeCost": c, **shares} for a, b, c in rows]}


@pytest.mark.parametrize(
    "content",
    [
        *(table("etx", 1.2, dead) for dead in ("0", "0.00", "inf", "INFINITE", "∞", "4096", "1e9")),
        *(table(heading, 1, 0) for heading in ("quality", "tq", "nlq", "capacity", "inverse tq")),
        table("loss", 0, 100) + "\nb,a,0.01",
        table("loss (%)", 2, 100),
        table("metric", 256, "Infinity"),
        table("quality,etx", "1,1", "0.9,inf"),
        table("capacity", "54 Mbit/s", "0 kbit/s"),
        "etx,a,b,c\na,,1,\nb,1,,inf\nc,,inf,",
        netjson(1.5, 0, metric="ETX"),
        netjson(1.5, 0, metric="TQ"),
        netjson(256, 65535, protocol="babel", metric=None),
        netjson(256, 65535, protocol="Babel", metric="etx"),
        netjson(68, 0xFFFFFF, protocol="olsrv2", metric="ff_dat_metric")
        | {"nodes": [{"id": n} for n in "abc"]},
        netjson(68, {"cost": 9, "cost_text": "infinite"}, metric="airtime"),
        netjson(5, float("inf"), metric="hops"),
        netjson(54, 0, protocol="batman-adv", metric="throughput"),
        {"batadv": netjson({"tq": 1.1}, {"tq": 0})},
        olsrd(4, 4096),
        olsrd(4095, 4194304),
        'graph { a -- b [etx=1]; b -- c [etx="inf"] }',
        '<graphml><graph><edge source="a" target="b"/><edge source="b" target="c">'
        '<data key="cost">INF</data></edge></graph></graphml>',
    ],
)
def test_it_is_dropped(read_topology, content):
    assert links(read_topology(content)) == {"a-b"}


@pytest.mark.parametrize("content", [netjson(0, 0, metric="etx"), table("capacity", 0, 0), olsrd(1024, 4096)])
def test_an_unfilled_column_and_the_old_unit_kill_nothing(read_topology, content):
    assert links(read_topology(content)) == {"a-b", "b-c"}


def test_babels_etx_starts_at_256(read_topology):
    imported = read_topology(netjson(256, 512, protocol="babel", metric="etx"))
    assert {quality.delivery for quality in imported.inventory.link_quality} == {0.5}
