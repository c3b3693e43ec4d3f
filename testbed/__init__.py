"""Plan, deploy and measure multi-radio wireless meshes."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from inventories.errors import InputError as InputError
    from inventories.errors import TestbedError as TestbedError
    from inventories.loading import load_inventory as load_inventory
    from inventories.model import Inventory as Inventory
    from planner.plan import Plan as Plan

# Names load on first use, so that the command starts without pandas, paramiko or the solver.
_MODULES = {
    "InputError": "inventories.errors",
    "Inventory": "inventories.model",
    "Plan": "planner.plan",
    "TestbedError": "inventories.errors",
    "load_inventory": "inventories.loading",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'testbed' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__
