"""Plan, deploy and measure multi-radio wireless meshes."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from inventories.errors import InputError as InputError
    from inventories.errors import TestbedError as TestbedError
    from inventories.importers.outcome import Imported as Imported
    from inventories.loading import load_inventory as load_inventory
    from inventories.model import Inventory as Inventory
    from planner.plan import Plan as Plan
    from testbed.api.inventories import import_flows as import_flows
    from testbed.api.inventories import import_hosts as import_hosts
    from testbed.api.inventories import import_topology as import_topology
    from testbed.api.inventories import save_inventory as save_inventory
    from testbed.api.pcap import import_pcap as import_pcap

# Names load on first use, so that the command starts without pandas, paramiko or the solver.
_MODULES = {
    "Imported": "inventories.importers.outcome",
    "InputError": "inventories.errors",
    "Inventory": "inventories.model",
    "Plan": "planner.plan",
    "TestbedError": "inventories.errors",
    "import_flows": "testbed.api.inventories",
    "import_hosts": "testbed.api.inventories",
    "import_pcap": "testbed.api.pcap",
    "import_topology": "testbed.api.inventories",
    "load_inventory": "inventories.loading",
    "save_inventory": "testbed.api.inventories",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'testbed' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__
