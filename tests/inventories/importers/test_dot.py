import pytest

import testbed
from tests.support.imported import deliveries, links

CHAIN = {"a-b", "b-c"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("graph { a -- b -- c }", CHAIN),
        ('// roofs\nstrict Graph "my mesh"\n{ rankdir=LR; /* x -- y */ b -- {a c};\n# c -- d\n}', CHAIN),
        ("digraph { a:n -> b:p:s [color=red, bold]; b -> a; subgraph s { c } -> b }", CHAIN),
        ('graph { "a" -- <b>; a, c -- b; "" + "c" -- "node" }', {*CHAIN, "c-node"}),
        ("graph { {edge [type=vpn]; a -- d} a -- b; edge [quality=0]; c -- d; b -- c [quality=1] }", CHAIN),
        ('graph { node [label="\\N"]; 0 [label=a]; 1 [label=b]; 0--1 }', {"a-b"}),
        ('graph { küche -- 1.5 -- "x \\"y\\"" }', {"1.5-küche", '1.5-x "y"'}),
    ],
)
def test_syntax(read_topology, text, expected):
    assert links(read_topology(text)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("graph {\na -- b\nb --", "3: this is not valid DOT: it ends too early"),
        ("graph { a -- b [x=] }", "expected a name, but found ']'"),
        ("graph " + "{" * 5000, "nesting is deeper"),
    ],
)
def test_faults(read_topology, text, cause):
    with pytest.raises(testbed.InputError, match=cause):
        read_topology(text)


def test_batadv_vis(read_topology):
    a, a2, b, client = (f"02:00:00:00:00:0{digit}" for digit in "1234")
    imported = read_topology(
        f'digraph {{\n\tsubgraph "cluster_{a}" {{\n\t\t"{a}"\n\t\t"{a2}" [peripheries=2]\n\t}}\n'
        f'\t"{a2}" -> "{b}" [label="1.250"]\n\t"{a}" -> "{client}" [label="TT"]\n'
        f'\tsubgraph "cluster_{b}" {{\n\t\t"{b}"\n\t}}\n\t"{b}" -> "{a2}" [label="2.000"]\n}}\n'
    )
    assert deliveries(imported) == {f"{a}>{b}": 0.8, f"{b}>{a}": 0.5}
    assert (list(imported.inventory.nodes), imported.dropped) == ([a, b], ())


def test_olsrds_dot_draw(read_topology):
    imported = read_topology(
        'digraph topology\n{\n"192.0.2.1" -> "192.0.2.9"[label="1.000"];\n}\n\n'
        'digraph topology\n{\n"192.0.2.1" -> "192.0.2.2"[label="2.000", style=solid];\n'
        '"192.0.2.2" -> "192.0.2.3"[label="INFINITE"];\n"192.0.2.2" -> "192.0.2.4"[label="0.100"];\n'
        '"192.0.2.2" -> "0.0.0.0/0"[label="HNA"];\n"0.0.0.0/0"[shape=diamond];\n}\n'
    )
    assert deliveries(imported) == {"192.0.2.1>192.0.2.2": 0.5, "192.0.2.2>192.0.2.1": 0.5}
    assert (len(imported.inventory.nodes), imported.inventory.gateways) == (3, ("192.0.2.2",))
    assert [cable.ends for cable in imported.inventory.cables] == [("192.0.2.2", "192.0.2.4")]


def test_anyone_elses_labels_need_a_role(read_topology, caplog):
    text = "graph { a -- b [label=2] }"
    assert deliveries(read_topology(text)) == {} and "not read: 'label'" in caplog.text
    assert deliveries(read_topology(text, columns="etx=label")) == {"a>b": 0.5, "b>a": 0.5}
