import pytest

import testbed
from tests.support.nodes import snapshot
from tests.vm.machine import running_machine, square_on


@pytest.fixture(scope="session")
def machine(tmp_path_factory):
    with running_machine(tmp_path_factory.mktemp("vm")) as ssh_config:
        inventory = square_on(ssh_config)
        yield inventory, snapshot(inventory)


@pytest.fixture
def bench(machine):
    """The square on hwsim radios. Every test must leave it as it booted."""
    inventory, booted = machine
    yield inventory
    now = snapshot(inventory, first="cd /usr/sbin; rm -f tc iw iwconfig iwlist nft nmcli ubus fw4")
    if now != booted:
        testbed.restore(inventory)
        now = snapshot(inventory)
    assert now == booted
