"""New channels under the real batman-adv and babeld, on nodes that can be reached only through them."""

import testbed
from tests.support.nodes import deployed, only, sh
from tests.support.plans import plan_of
from tests.vm import owners_mesh
from tests.vm.owners_mesh import BABEL, BATMAN, all_but_channels, frequencies, owners_chain
from tests.vm.routers import wait_until

NAMES = ("n1", "n2", "n3")
PLAN = plan_of(dict.fromkeys(NAMES, (11, 1)))


def owners_setup(number):
    """wlan0 is in 802.11s under batman-adv, and wlan1 in IBSS under babeld."""
    join = owners_mesh.by_supplicant if number == 3 else owners_mesh.by_iw
    radios = [join("wlan0", 2412), owners_mesh.in_ibss("wlan1", 2437)]
    return "\n".join([*radios, owners_mesh.batman(number, "wlan0"), owners_mesh.babeld(number, "wlan1")])


def test_only_the_channels_change_and_ipv6_flows_on(bench, tmp_path):
    wired = only(bench, *NAMES).replace(range_m=None, links=[["n1", "n2"], ["n2", "n3"]])

    def await_ipv6():
        for address in (f"{BATMAN}3", f"{BABEL}3"):
            wait_until(only(bench, "n1"), f"ping -c 1 -W 5 {address}")

    with owners_chain(wired, {name: owners_setup(int(name[1])) for name in NAMES}):
        await_ipv6()
        before, routed = all_but_channels(wired), owners_mesh.through_the_mesh(wired, tmp_path, BATMAN)
        assert [node.problems for node in testbed.check(wired, channels_only=True)] == [[]] * 3
        deployed(routed, PLAN, channels_only=True, revert_after_s=180)
        assert frequencies(wired) == dict.fromkeys(NAMES, (2462, 2412))
        await_ipv6()
        assert all_but_channels(wired) == before
        assert "6.0* 9.0 12.0*" in sh(wired, "n2", "iw dev wlan1 scan dump | grep -A12 joined")

        (tmp_path / "config").write_text(
            f"Host n2 n3\n  ProxyCommand false\nHost *\nInclude {bench.ssh_config}"
        )
        testbed.restore(wired.replace(ssh_config=tmp_path / "config"), via="n1")
        assert frequencies(wired) == dict.fromkeys(NAMES, (2412, 2437))
        await_ipv6()
        assert all_but_channels(wired) == before
