import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import testbed


@pytest.fixture
def read(tmp_path):
    def run(text, nodes=("n1", "n2", "n3"), **options):
        path = tmp_path / "traffic.csv"
        path.write_text(text)
        inventory = testbed.Inventory(nodes=dict.fromkeys(nodes))
        imported = testbed.import_flows(path, into=inventory, **options)
        return [(flow.source, flow.target, flow.mbps) for flow in imported.inventory.flows]

    return run


@pytest.mark.parametrize(
    "text",
    [
        "from,to,mbps\nn1,n2,0.5\nn3,n1,1.25\n",
        "n1,n2,0.5\nn3,n1,1.25\n",
        "Demand,Source,Destination\n500 kbit/s,N1,N2\n1.25M,n3,n1\n9,n2,n2\n",
        "src;dst;Rate (kbit/s)\nn1;n2;500\n\nn3;n1;1250\nTotal;;1750\n",
        "src,dst,kbps\nn1,n2,500\nn3,n1,1250\n",
        "Traffic in kbit/s\n\nfrom,to,rate\nn1,n2,500\nn3,n1,1.25 Mbit/s\n",
        "from;to;mbps\nn1;n2;0,500\nn3;n1;1,250\n",
        ",n1,n2,n3\nn1,,0.5,0\nn2,0,-,0.0\nn3,1.25\n",
        "n1,n2,n3\nn1,0,0.5,0\nn3,1.25,0,0\n",
        "Peak hour\nfrom\\to (kbit/s);N1;N2;Total\nn1;0;500;500\nn3;1250;0;1250\nTotal;1250;500;1750\n",
    ],
)
def test_lists_and_matrices_give_the_same_flows(read, text):
    assert read(text) == [("n1", "n2", 0.5), ("n3", "n1", 1.25)]


@pytest.mark.parametrize("text", ["010,8,8\n8,010,2\n", ",010,8\n010,0,8\n8,2,0\n"])
def test_numeric_names_are_not_taken_for_rates(read, text):
    assert read(text, nodes=["010", "8"]) == [("010", "8", 8), ("8", "010", 2)]


@pytest.mark.parametrize("text", ["a,b,2\n", "Mbit/s,a,b\na,0,2\n", "a,b,mbps\na,b,2\n"])
def test_nodes_named_like_headings(read, text):
    assert read(text, nodes="ab") == [("a", "b", 2)]


def test_columns_and_unit_can_be_chosen(read):
    text = "day,who,whom,peak\nMon,n1,n2,500\n"
    assert read(text, columns="from=who,to=whom,mbps=peak", unit="kbit/s") == [("n1", "n2", 0.5)]
    assert read(text, columns="from=2,to=3,mbps=4") == [("n1", "n2", 500)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,mbps\nn1,n22,1", ":2: 'to': unknown node 'n22'. Did you mean 'n2'?"),
        (",n1,n22\nn1,0,0\nn2,1,0", ":1: 'to': unknown node 'n22'"),
        (",n1,n2\nn1,0,1\nn1,0,2", ":3: 'from': 'n1' is repeated"),
        ("from,to,mbps\nn1,n2,", ":2: 'mbps': '' is no rate"),
        ("from,to,mbps\nn1,n2,-1", ":2: 'mbps': '-1' is no rate"),
        ('from,to,mbps\nn1,n2,"1,500"', "fraction or thousands"),
        ("from;to;mbps\nn1;n2;1.500\nn2;n1;0,5", "fraction or thousands"),
        ("from,to,rate (MB/s)\nn1,n2,1", "bytes or bits"),
        ("from,to\nn1,n2", "flows need from, to and mbps"),
        (",n1,n2\nn1,0,0", "no traffic"),
    ],
)
def test_a_refusal_names_its_cause(read, text, message):
    with pytest.raises(testbed.InputError, match=re.escape(message)):
        read(text)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(1, 99_999), min_size=6, max_size=6), st.sampled_from([",.", ";,", "\t."]))
def test_any_matrix_reads_back(read, kbps, marks):
    nodes = ["n1", "n2", "n3"]
    pairs = [(a, b) for a in nodes for b in nodes if a != b]
    rates = {pair: rate / 1000 for pair, rate in zip(pairs, kbps, strict=True)}
    rows = [["", *nodes], *([a, *(str(rates.get((a, b), 0)) for b in nodes)] for a in nodes)]
    text = "\n".join(marks[0].join(row) for row in rows).replace(".", marks[1])
    assert read(text) == [(*pair, rate) for pair, rate in rates.items()]
