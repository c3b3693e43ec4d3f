"""A radio that has just come up, whose link-local address the kernel still checks for a duplicate."""

import pytest

import testbed
from playbooks.open_mesh import open_mesh
from playbooks.options import DeployOptions
from playbooks.via.listening import link_local_addresses, listen
from testbed.operating.probes import link_losses
from tests.playbooks.via.meshes import SHORT_CHAIN, SHORT_OLD
from tests.support.nodes import deployed, sh

pytestmark = pytest.mark.slow

# The lab's radios skip the check. Here it takes 3 s, and on a stock kernel 1 to 2 s.
CHECK_ANEW = """cd /proc/sys/net/ipv6/conf/wlan0
echo 1 >accept_dad; echo 3 >dad_transmits; echo 0 >router_solicitation_delay
echo 1 >disable_ipv6; echo 0 >disable_ipv6
ip -6 addr show dev wlan0 | grep -q tentative"""


@pytest.fixture(scope="module")
def chain():
    with testbed.emulate(SHORT_CHAIN) as live:
        deployed(live, SHORT_OLD)
        yield live


def test_a_login_waits_for_the_address(chain):
    testbed.wire_lab(chain, ["a"])
    try:
        sh(chain, "a", CHECK_ANEW)
        (login,) = testbed.run(chain, "echo $SSH_CONNECTION", nodes=["b"], via="a")
    finally:
        testbed.wire_lab(chain)
    assert login.stdout.startswith("fe80::"), login


def test_listening_waits_for_the_address(chain):
    with open_mesh(chain, DeployOptions()) as mesh:
        sh(chain, "a", CHECK_ANEW)
        heard = listen(mesh.nodes["a"].connection, {"wlan0": 36}, 1)
        assert heard["wlan0"] & link_local_addresses(mesh.nodes["b"].facts)


def test_the_link_is_not_taken_for_dead(chain):
    with open_mesh(chain, DeployOptions()) as mesh:
        sh(chain, "a", CHECK_ANEW)
        assert link_losses(mesh, chain, SHORT_OLD, [("a", "b", 36)], routed=())["a", "b", 36] < 0.2
