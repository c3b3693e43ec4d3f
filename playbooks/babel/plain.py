"""Routing by babeld alone, as community meshes do, for the addresses that measurements use."""

from collections.abc import Collection, Iterable, Mapping
from ipaddress import IPv4Address

from inventories.model.inventory import Inventory
from playbooks.babel.service import FIRST_PRIORITY, STATIC, BabelService, Timers, make_service
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.uci import UciRadio
from playbooks.net.iproute import BABEL_TABLE
from playbooks.net.node_routing import NodeRouting

# A quarter of each default, so that a sample of some seconds sees the routes that a lasting load brings.
TIMERS = Timers(hello_s=1, update_s=4, smoothing_s=1)


def without_rp_filter(radios: Iterable[DetectedRadio], present: Collection[str]) -> dict[str, str]:
    """Return the sysctls that babeld would set, so that a lost route back does not stop traffic as well."""
    names = ["all", *(radio.interface for radio in radios if not isinstance(radio, UciRadio))]
    return {key: "0" for name in names if (key := f"conf/{name}/rp_filter") in present}


def plain_service(
    inventory: Inventory, routing: NodeRouting, interfaces: Mapping[int, str], slowdown: int
) -> BabelService:
    """All other addresses keep their static routes, and so do logins through the mesh."""
    _, of_paths = inventory.network.subnets()
    own = sorted(a.prefix for a in routing.addresses if IPv4Address(a.prefix.partition("/")[0]) in of_paths)
    entries = [
        f"route unreachable {of_paths} table {BABEL_TABLE} {STATIC}",
        f"rule priority {FIRST_PRIORITY} to {of_paths} table {BABEL_TABLE}",
    ]
    return make_service([interfaces[c] for c in sorted(interfaces)], own, entries, TIMERS, slowdown)
