"""Plan, deploy and measure multi-radio wireless meshes."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from inventories.base.errors import InputError as InputError
    from inventories.base.errors import TestbedError as TestbedError
    from inventories.importers.result import Imported as Imported
    from inventories.load import load_inventory as load_inventory
    from inventories.model.inventory import Inventory as Inventory
    from planner.algorithms.custom.topology import Topology as Topology
    from planner.plan import Plan as Plan
    from planner.plan import load_plan as load_plan
    from testbed.api.capture import capture as capture
    from testbed.api.check import check as check
    from testbed.api.compare import compare as compare
    from testbed.api.copy import copy as copy
    from testbed.api.deploy import Deployment as Deployment
    from testbed.api.deploy import deploy as deploy
    from testbed.api.evaluate import evaluate as evaluate
    from testbed.api.evaluate import topology as topology
    from testbed.api.experiment import experiment as experiment
    from testbed.api.failover import failover_plan as failover_plan
    from testbed.api.generate import generate_downloads as generate_downloads
    from testbed.api.generate import generate_flows as generate_flows
    from testbed.api.generate import generate_mesh as generate_mesh
    from testbed.api.imports.inventories import import_flows as import_flows
    from testbed.api.imports.inventories import import_hosts as import_hosts
    from testbed.api.imports.inventories import import_topology as import_topology
    from testbed.api.imports.inventories import save_inventory as save_inventory
    from testbed.api.imports.iperf3 import import_iperf3 as import_iperf3
    from testbed.api.imports.pcap import import_pcap as import_pcap
    from testbed.api.init import init as init
    from testbed.api.interference import interference as interference
    from testbed.api.lab import emulate as emulate
    from testbed.api.lab import kill_nodes as kill_nodes
    from testbed.api.lab import lab_slowdown as lab_slowdown
    from testbed.api.lab import reboot_nodes as reboot_nodes
    from testbed.api.lab import revive_nodes as revive_nodes
    from testbed.api.lab import start_lab as start_lab
    from testbed.api.lab import stop_lab as stop_lab
    from testbed.api.lab import wire_lab as wire_lab
    from testbed.api.monitor import monitor as monitor
    from testbed.api.operate import operate as operate
    from testbed.api.operate import operate_unit as operate_unit
    from testbed.api.plan import plan as plan
    from testbed.api.prepare import prepare as prepare
    from testbed.api.profile import profile as profile
    from testbed.api.reproduce import reproduce as reproduce
    from testbed.api.restore import restore as restore
    from testbed.api.retire import retire as retire
    from testbed.api.run import run as run
    from testbed.api.runs import Measurement as Measurement
    from testbed.api.runs import load as load
    from testbed.api.runs import write_report as write_report
    from testbed.api.schema import schema as schema
    from testbed.api.simulate import simulate as simulate
    from testbed.api.status import status as status
    from testbed.api.survey import survey as survey

# Names load on first use, so that the command starts without pandas, paramiko or the solver.
_MODULES = {
    "Deployment": "testbed.api.deploy",
    "Imported": "inventories.importers.result",
    "InputError": "inventories.base.errors",
    "Inventory": "inventories.model.inventory",
    "Measurement": "testbed.api.runs",
    "Plan": "planner.plan",
    "TestbedError": "inventories.base.errors",
    "Topology": "planner.algorithms.custom.topology",
    "capture": "testbed.api.capture",
    "check": "testbed.api.check",
    "compare": "testbed.api.compare",
    "copy": "testbed.api.copy",
    "deploy": "testbed.api.deploy",
    "emulate": "testbed.api.lab",
    "evaluate": "testbed.api.evaluate",
    "experiment": "testbed.api.experiment",
    "failover_plan": "testbed.api.failover",
    "generate_downloads": "testbed.api.generate",
    "generate_flows": "testbed.api.generate",
    "generate_mesh": "testbed.api.generate",
    "import_flows": "testbed.api.imports.inventories",
    "import_hosts": "testbed.api.imports.inventories",
    "import_iperf3": "testbed.api.imports.iperf3",
    "import_pcap": "testbed.api.imports.pcap",
    "import_topology": "testbed.api.imports.inventories",
    "init": "testbed.api.init",
    "interference": "testbed.api.interference",
    "kill_nodes": "testbed.api.lab",
    "lab_slowdown": "testbed.api.lab",
    "load": "testbed.api.runs",
    "load_inventory": "inventories.load",
    "load_plan": "planner.plan",
    "monitor": "testbed.api.monitor",
    "operate": "testbed.api.operate",
    "operate_unit": "testbed.api.operate",
    "plan": "testbed.api.plan",
    "prepare": "testbed.api.prepare",
    "profile": "testbed.api.profile",
    "reboot_nodes": "testbed.api.lab",
    "reproduce": "testbed.api.reproduce",
    "restore": "testbed.api.restore",
    "revive_nodes": "testbed.api.lab",
    "retire": "testbed.api.retire",
    "run": "testbed.api.run",
    "save_inventory": "testbed.api.imports.inventories",
    "schema": "testbed.api.schema",
    "simulate": "testbed.api.simulate",
    "start_lab": "testbed.api.lab",
    "status": "testbed.api.status",
    "stop_lab": "testbed.api.lab",
    "survey": "testbed.api.survey",
    "topology": "testbed.api.evaluate",
    "wire_lab": "testbed.api.lab",
    "write_report": "testbed.api.runs",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'testbed' has no attribute {name!r}")
        from inventories import __name__ as inventories

        # Once installed, the other four packages lie inside this one.
        module = _MODULES[name]
        outer = "" if module.startswith("testbed.") else inventories.removesuffix("inventories")
        return getattr(import_module(outer + module), name)

    def __dir__() -> list[str]:
        return __all__
