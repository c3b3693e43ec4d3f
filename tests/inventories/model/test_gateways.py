import pytest
import yaml

import testbed
from inventories.dump import inventory_yaml
from inventories.load import parse_inventory
from tests.inventories.test_dump import EDITOR

STREET = """
links: [[hall, shed], [shed, mast]]
nodes:
  hall: {gateway: true}
  shed: {clients: 192.168.5.0/24, gateway: false}
  mast:
    gateway: {interface: eth1, uplink_mbps: 16 Mbit/s, nat: false}
    clients: {subnet: 192.168.6.0/24, interface: br-lan}
flows:
  - {from: internet, to: shed, mbps: 20, protocol: tcp}
  - {from: shed, to: mast, mbps: 1}
"""


def read(text):
    return parse_inventory(text, "street.yaml")


def test_gateways_and_clients_have_a_short_and_a_long_form():
    street = read(STREET)
    hall, shed, mast = street.nodes.values()
    assert street.gateways == ("hall", "mast")
    assert (hall.gateway.interface, hall.gateway.uplink_mbps, hall.gateway.nat) == (None, None, True)
    assert (mast.gateway.interface, mast.gateway.uplink_mbps, mast.gateway.nat) == ("eth1", 16, False)
    assert (str(shed.clients.subnet), shed.clients.interface) == ("192.168.5.0/24", None)
    assert (str(mast.clients.subnet), mast.clients.interface) == ("192.168.6.0/24", "br-lan")
    assert [flow.is_tcp for flow in street.flows] == [True, False]
    assert street.is_internet("internet") and not street.is_internet("hall")


def test_they_are_written_as_they_were_given_and_an_editor_accepts_them():
    text = inventory_yaml(read(STREET))
    assert read(text) == read(STREET) == read(STREET).replace()
    nodes = yaml.safe_load(text)["nodes"]
    assert (nodes["hall"]["gateway"], nodes["shed"]["clients"]) == (True, "192.168.5.0/24")
    EDITOR.validate(yaml.safe_load(STREET))


def test_a_node_named_internet_is_a_node():
    assert not read(STREET.replace("hall", "internet")).is_internet("internet")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("192.168.6.0/24", "192.168.0.0/16", "overlaps the clients of mast"),
        ("192.168.6.0/24", "192.168.5.128/25", "overlaps the clients of shed"),
        ("192.168.5.0/24", "10.77.3.0/24", "overlaps the mesh's own addresses"),
        ("192.168.5.0/24", "192.168.5.1/24", "Did you mean '192.168.5.0/24'"),
        ("192.168.5.0/24", "30", "is not an IPv4 network"),
        ("gateway: true", "gateway: eth0", "must be true, or settings"),
        ("from: internet", "from: internett", "Did you mean 'internet'"),
        ("to: shed", "to: internet", "both ends are 'internet'"),
        ("protocol: tcp", "protocol: quic", "tcp"),
    ],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(testbed.InputError, match=message):
        read(STREET.replace(old, new))


def test_a_flow_to_the_internet_needs_a_gateway():
    with pytest.raises(testbed.InputError, match="no node leads to the internet"):
        read("nodes: {a: {}}\nflows: [{from: a, to: internet, mbps: 1}]")
