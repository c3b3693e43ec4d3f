"""Through the mesh on the kernel's wireless stack, with dropbear. n1 and n2 have only BusyBox."""

import testbed
from playbooks.errors import NodeError
from playbooks.via.vote import _Vote
from tests.support.nodes import deployed, eventually, only, sh
from tests.support.plans import plan_of

OLD = plan_of({"n1": (1, None), "n2": (1, 6), "n3": (6, None)})
NEW = plan_of({"n1": (None, 11), "n2": (None, 11), "n3": (11, None)})
# As after a link has come up, but for 3 s, which outlast the first login.
CHECK_ADDRESS_ANEW = """cd /proc/sys/net/ipv6/conf/wlan0
echo 3 >dad_transmits; echo 1 >disable_ipv6; echo 0 >disable_ipv6; sleep 0.2; echo 1 >dad_transmits"""


def test_a_chain_changes_plan_and_a_node_that_was_not_told_asks_its_neighbour(bench, tmp_path, monkeypatch):
    chain = only(bench, "n1", "n2", "n3").replace(range_m=None, links=[["n1", "n2"], ["n2", "n3"]])
    deployed(chain, OLD)
    sh(chain, "n1", f"ip route flush table 700; {CHECK_ADDRESS_ANEW}")
    (tmp_path / "config").write_text(f"Host n2 n3\n  ProxyCommand false\nHost *\nInclude {bench.ssh_config}")
    unwired = chain.replace(ssh_config=tmp_path / "config")
    logins = testbed.run(unwired, "echo $SSH_CONNECTION", via="n1")
    assert [login.stdout[:4] for login in logins[1:]] == ["fe80"] * 2, logins

    def commit_first_only(vote, name, commit=_Vote.commit):
        if name != "n1":
            raise NodeError(name, "cut")
        commit(vote, name)

    monkeypatch.setattr(_Vote, "commit", commit_first_only)
    deployed(unwired, NEW, via="n1")
    eventually(lambda: all(r.status for r in testbed.run(chain, "ls /var/run/mesh-testbed/lock")))
    status = testbed.status(unwired, via="n1")
    assert {node.node: (node.state, node.channels) for node in status.nodes} == {
        name: ("deployed", channels) for name, channels in NEW.radios.items()
    }
    testbed.restore(chain)
