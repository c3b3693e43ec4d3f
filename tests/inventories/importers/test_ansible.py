import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import testbed

INI = """\
; the lab
gate.example:2200
[roofs]
n[08:10].example
mast-[a:b] ansible_host="{{ inventory_hostname }}.{{ domain }}" ansible_user=pi  # spare
010 ansible_ssh_host=2001:db8::1 ansible_port=2222
[desk]
localhost ansible_connection=local
[mesh:children]
roofs
[roofs:vars]
ansible_user = root
[mesh:vars]
ansible_user=nobody
domain='lab.example'
"""
YAML = """\
all:
  hosts:
    gate.example:2200:
  children:
    mesh:
      vars: {ansible_user: nobody, domain: lab.example}
      children:
        roofs:
          hosts:
            n[08:10].example:
            mast-[a:b]: {ansible_host: "{{ inventory_hostname }}.{{ domain }}", ansible_user: pi}
            010: {ansible_ssh_host: "2001:db8::1", ansible_port: 2222}
          vars:
            ansible_user: root
desk:
  hosts:
    localhost: {ansible_connection: local}
"""
ADDRESSES = {
    "gate.example": "gate.example:2200",
    **{f"n{number}.example": f"root@n{number}.example" for number in ("08", "09", "10")},
    "mast-a": "pi@mast-a.lab.example",
    "mast-b": "pi@mast-b.lab.example",
    "010": "root@[2001:db8::1]:2222",
}


@pytest.fixture
def read(tmp_path):
    def run(text, **options):
        (tmp_path / "hosts").write_text(text)
        return testbed.import_hosts(tmp_path / "hosts", **options)

    return run


def addresses(imported):
    return {name: node.ssh for name, node in imported.inventory.nodes.items()}


@pytest.mark.parametrize("text", [INI, YAML], ids=["ini", "yaml"])
def test_groups_children_variables_and_ranges(read, text):
    imported = read(text)
    assert addresses(imported) == ADDRESSES
    assert imported.dropped == (("host", "localhost", "reached by local, not by SSH"),)
    assert set(addresses(read(text, group="mesh"))) == set(ADDRESSES) - {"gate.example"}


def test_variables_beside_the_file_count_in_ansibles_order(read, tmp_path):
    for name, text in {
        "group_vars/all.yml": "ansible_user: everyone\nansible_port: 1",
        "group_vars/b/ssh.yaml": "ansible_port: 2",
        "group_vars/b/empty.yaml": "---\n# nothing\n",
        "host_vars/n2": "ansible_user: own",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    text = "[a]\nn1\nn2 ansible_user=inline\nn3 ansible_port=3\n[b]\nn2\nn3\n[a:vars]\nansible_user=group"
    assert addresses(read(text)) == {"n1": "everyone@n1:1", "n2": "own@n2:2", "n3": "everyone@n3:3"}


def test_names_that_no_file_can_have(read, tmp_path):
    (tmp_path / "group_vars").mkdir()
    assert addresses(read('---\n"a\\0b": {hosts: [n1]}')) == {"n1": "n1"}
    with pytest.raises(testbed.InputError, match="too long"):
        testbed.import_hosts(tmp_path / ("x" * 300))


def test_of_two_groups_the_later_name_wins_unless_priority_says_otherwise(read):
    text = "[b]\nn\n[a]\nn\n[b:vars]\nansible_user=b\n[a:vars]\nansible_user=a\n"
    assert addresses(read(text)) == {"n": "b@n"}
    assert addresses(read(text + "ansible_group_priority=10")) == {"n": "a@n"}


def test_hosts_join_an_inventory_and_secrets_stay_out(read, caplog):
    text = "n[1:2] ansible_password=hunter2 testbed_radios=3 ansible_hots=x\nn3 testbed_position='[5, 6]'\nn9"
    imported = read(text, into="lab4")
    nodes = imported.inventory.nodes
    assert addresses(imported) == {"n1": "n1", "n2": "n2", "n3": "n3", "n4": None}
    assert (len(nodes["n1"].radios), nodes["n1"].position, nodes["n3"].position) == (3, (0, 100), (5, 6))
    assert len(imported.inventory.flows) == 4
    assert "hunter2" not in caplog.text + repr(imported)
    assert "ansible_password: not imported" in caplog.text and "Did you mean 'ansible_host'?" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[mesh]\nn1\n[mseh:vars]\na=b", ":3: there is no group 'mseh'. Did you mean 'mesh'?"),
        ("[mesh:childs]", ":1: unknown section :childs. Did you mean 'children'?"),
        ("[a:children]\nb\n[b:children]\na", "contain each other"),
        ("n[9:1]", ":1: 'n[9:1]' is no"),
        ("n1 ansible_host", ":1: expected key=value"),
        ("#!/bin/sh\necho {}", "a script, which is never run"),
        ("n1 ansible_port=ssh", "is not a port"),
        ("n1 ansible_host='a b'", "neither [user@]host[:port]"),
        ("n1 ansible_host=\"{{ lookup('env', 'X') }}\"", "only Ansible"),
        ("all:\n  host:\n    n1:", ":2: unknown key 'host' in the group 'all'. Did you mean 'hosts'?"),
        ("[mesh]", "no host"),
        ("all:\n  children:\n    _meta:", "no host"),
    ],
)
def test_a_refusal_names_its_cause(read, text, message):
    with pytest.raises(testbed.InputError, match=re.escape(message)):
        read(text)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([INI, YAML]),
    st.floats(0, 1),
    st.integers(0, 12),
    st.text("[]{}:=\"'#- \n09a", max_size=5),
)
def test_any_edit_imports_or_is_refused_by_name(read, text, where, length, inserted):
    start = int(where * len(text))
    try:
        assert read(text[:start] + inserted + text[start + length :]).inventory.nodes
    except testbed.InputError as refusal:
        assert "hosts" in str(refusal)
