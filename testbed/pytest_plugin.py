"""Fixtures that give tests a deployed mesh, on the emulated lab or on hardware."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

import testbed
from testbed.pytest_options import mesh_option
from testbed.pytest_options import pytest_collection_finish as pytest_collection_finish
from testbed.pytest_options import pytest_configure as pytest_configure
from testbed.pytest_options import pytest_load_initial_conftests as pytest_load_initial_conftests

if TYPE_CHECKING:
    from inventories.model.inventory import Inventory
    from planner.plan import Plan
    from testbed.api.deploy import Deployment


_EMULATED = pytest.StashKey[bool]()
_PLANS = pytest.StashKey[dict[int, "Plan"]]()


@pytest.fixture(scope="session")
def mesh_inventory(pytestconfig: pytest.Config) -> Iterator["Inventory"]:
    """The inventory of the nodes under test. For a lab, the live inventory of one that runs all session."""
    inventory = testbed.load_inventory(mesh_option(pytestconfig, "--mesh-inventory"))
    if mesh_option(pytestconfig, "--mesh-lab") or all(node.ssh is None for node in inventory.nodes.values()):
        with testbed.emulate(inventory) as live:
            yield live
    else:
        yield inventory


@pytest.fixture
def mesh_plan(pytestconfig: pytest.Config) -> "Plan | str | None":
    """The plan that `mesh` deploys, or None for the best one. Override it to test another."""
    path: str | None = mesh_option(pytestconfig, "--mesh-plan")
    return path


@pytest.fixture
def mesh(
    pytestconfig: pytest.Config, mesh_inventory: "Inventory", mesh_plan: "Plan | str | None"
) -> Iterator["Deployment"]:
    """A deployed mesh. The nodes go back to what they were after each test, however it ends."""
    # A search against the clock may end on another plan each time; the tests should share one.
    best = pytestconfig.stash.setdefault(_PLANS, {})
    with testbed.deploy(mesh_inventory, mesh_plan or best.get(id(mesh_inventory))) as deployment:
        if mesh_plan is None:
            best[id(mesh_inventory)] = deployment.plan
        pytestconfig.stash[_EMULATED] = deployment.emulated
        yield deployment


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter, config: pytest.Config) -> None:
    if config.stash.get(_EMULATED, False):
        terminalreporter.write_line("mesh-testbed: the radios were emulated")
