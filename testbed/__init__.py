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
    from planner.plan import load_plan as load_plan
    from testbed.api.capturing import capture as capture
    from testbed.api.comparing import compare as compare
    from testbed.api.deploying import Deployment as Deployment
    from testbed.api.deploying import deploy as deploy
    from testbed.api.deploying import failover_plan as failover_plan
    from testbed.api.deploying import restore as restore
    from testbed.api.generating import generate_flows as generate_flows
    from testbed.api.generating import generate_mesh as generate_mesh
    from testbed.api.inventories import import_flows as import_flows
    from testbed.api.inventories import import_hosts as import_hosts
    from testbed.api.inventories import import_topology as import_topology
    from testbed.api.inventories import save_inventory as save_inventory
    from testbed.api.iperf3 import import_iperf3 as import_iperf3
    from testbed.api.lab import emulate as emulate
    from testbed.api.nodes import check as check
    from testbed.api.nodes import run as run
    from testbed.api.nodes import status as status
    from testbed.api.pcap import import_pcap as import_pcap
    from testbed.api.planning import plan as plan
    from testbed.api.reproducing import reproduce as reproduce
    from testbed.api.runs import Measurement as Measurement
    from testbed.api.runs import load as load
    from testbed.api.runs import write_report as write_report
    from testbed.api.simulating import simulate as simulate
    from testbed.api.surveying import interference as interference
    from testbed.api.surveying import profile as profile
    from testbed.api.surveying import survey as survey

# Names load on first use, so that the command starts without pandas, paramiko or the solver.
_MODULES = {
    "Deployment": "testbed.api.deploying",
    "Imported": "inventories.importers.outcome",
    "InputError": "inventories.errors",
    "Inventory": "inventories.model",
    "Measurement": "testbed.api.runs",
    "Plan": "planner.plan",
    "TestbedError": "inventories.errors",
    "capture": "testbed.api.capturing",
    "check": "testbed.api.nodes",
    "compare": "testbed.api.comparing",
    "deploy": "testbed.api.deploying",
    "emulate": "testbed.api.lab",
    "failover_plan": "testbed.api.deploying",
    "generate_flows": "testbed.api.generating",
    "generate_mesh": "testbed.api.generating",
    "import_flows": "testbed.api.inventories",
    "import_hosts": "testbed.api.inventories",
    "import_iperf3": "testbed.api.iperf3",
    "import_pcap": "testbed.api.pcap",
    "import_topology": "testbed.api.inventories",
    "interference": "testbed.api.surveying",
    "load": "testbed.api.runs",
    "load_inventory": "inventories.loading",
    "load_plan": "planner.plan",
    "plan": "testbed.api.planning",
    "profile": "testbed.api.surveying",
    "reproduce": "testbed.api.reproducing",
    "restore": "testbed.api.deploying",
    "run": "testbed.api.nodes",
    "save_inventory": "testbed.api.inventories",
    "simulate": "testbed.api.simulating",
    "status": "testbed.api.nodes",
    "survey": "testbed.api.surveying",
    "write_report": "testbed.api.runs",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'testbed' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__
