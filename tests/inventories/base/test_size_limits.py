"""Input past a limit is refused by a command that is held to 512 MB and 15 s of processor time."""

import resource

import pytest

FLOWS = ("import", "flows", "traffic.csv", "--into")
TOPOLOGY = ("import", "topology")
HOSTS = ("import", "hosts")


def laughs(form):
    levels = (f"k{n}: &k{n} " + form.format(", ".join([f"*k{n - 1}"] * 9)) for n in range(1, 12))
    return "k0: &k0 {a: b}\n" + "\n".join(levels)


CASES = {
    "size": (FLOWS, lambda: "#" * 32_000_001),
    "yaml nesting": (FLOWS, lambda: "nodes: " + "[" * 200_000),
    "yaml aliases": (FLOWS, lambda: laughs("[{}]")),
    "yaml merges": (HOSTS, lambda: laughs("{{<<: [{}]}}")),
    "nodes": (FLOWS, lambda: "nodes:\n" + "".join(f"  n{n}:\n" for n in range(10_001))),
    "flows": (
        FLOWS,
        lambda: "nodes: {a: , b: }\nflows: [&f {from: a, to: b, mbps: 1}" + ", *f" * 100_000 + "]",
    ),
    "json nesting": (TOPOLOGY, lambda: '{"nodes": ' + "[" * 200_000),
    "json values": (TOPOLOGY, lambda: '{"nodes": [' + "[]," * 5_000_000 + "[]]}"),
    "xml nesting": (TOPOLOGY, lambda: "<graphml>" + "<graph>" * 200_000),
    "xml entities": (TOPOLOGY, lambda: '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>'),
    "rows": (TOPOLOGY, lambda: "from,to\n" + "a,b\n" * 2_000_000),
    "columns": (TOPOLOGY, lambda: "from,to" + ",c" * 1_000_000),
    "linked nodes": (TOPOLOGY, lambda: "from,to\n" + "".join(f"a{n},b{n}\n" for n in range(5001))),
    "two-hop pairs": (TOPOLOGY, lambda: "from,to\n" + "".join(f"hub,n{n}\n" for n in range(9000))),
    "pairs in range": (
        (*TOPOLOGY, "--range", "100"),
        lambda: "id,x,y\n" + "".join(f"n{n},{n % 50},0\n" for n in range(9000)),
    ),
    "host range": (HOSTS, lambda: "[mesh]\nn[1:999999999]"),
    "nested host ranges": (HOSTS, lambda: "[mesh]\nn[1:999][1:999][1:999]"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (512 << 20, 512 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (15, 15))


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused(cli, tmp_path, case):
    command, content = CASES[case]
    (tmp_path / "input").write_text(content())
    assert "limit" in cli(*command, "input", "-o", "out.yaml", status=2, preexec_fn=cap).stderr
    assert not (tmp_path / "out.yaml").exists()
