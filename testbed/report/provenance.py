"""How a run came about: what was rejected, and the set-up."""

from collections import defaultdict

from inventories.base.errors import counted
from inventories.model.band import bands_of
from inventories.model.inventory import at_widths
from measurements.kinds.interference.setups import LABELS
from measurements.store.run_folder import Run
from testbed.report.blocks import ReportTable
from testbed.report.repeating import repeating_command, settings_in_effect


def rejection_table(run: Run) -> ReportTable:
    rows = []
    for sample in run.samples:
        if sample.status != "ok":
            at = sample.key
            place = " ".join(filter(None, (at.phase, at.plan, at.case)))
            rows.append([str(sample.number), place, sample.status, sample.reason or ""])
    taken = len(run.samples)
    note = f"Accepted: {taken - len(rows)} of {counted(taken, 'sample')}. Only those count."
    headings = ["Sample", "Of", "Status", "Reason"]
    return ReportTable("rejected", "Rejected samples", headings, rows, text_columns=4, note=note)


def setup_table(run: Run) -> ReportTable:
    inventory, header = run.inventory, run.header
    radios = [radio for node in inventory.nodes.values() for radio in node.radios]
    items = {
        "Run": f"{run.name}, started {header.started_at:%Y-%m-%d %H:%M} UTC",
        "Mesh": f"{inventory.name}: {len(inventory.nodes)} nodes, {len(radios)} radios",
        "Radios": "emulated" if header.emulated else "real",
        "Slow motion": f"up to {header.slowdown:g} times slower" if header.slowdown > 1 else "",
    }
    items |= _bands(run)
    for label in LABELS:
        items[label.capitalize()] = ", ".join(sorted({getattr(radio, label) for radio in radios} - {""}))
    items["Settings"] = ", ".join(f"{key} {_text(value)}" for key, value in settings_in_effect(run).items())
    for plan in run.plans.values():
        items[f"SHA-256 of {plan.algorithm}"] = plan.algorithm_sha256 or ""
    items["mesh-testbed"] = str(header.versions.get("mesh-testbed", ""))
    items |= _node_versions(run)
    items["To repeat it, in its folder"] = repeating_command(run)
    rows = [[item, value] for item, value in items.items() if value]
    return ReportTable("setup", "Set-up", ["Item", "Value"], rows, text_columns=2)


def _text(value: object) -> str:
    return "; ".join(map(str, value)) if isinstance(value, list) else str(value)


def _bands(run: Run) -> dict[str, str]:
    """Describe each band as the plans used it. Plans that chose different widths get a row each."""
    inventories = {name: at_widths(run.inventory, plan.widths_mhz) for name, plan in run.plans.items()}
    plans_with: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, inventory in (inventories or {"": run.inventory}).items():
        for band in bands_of(inventory).values():
            channels = ", ".join(map(str, band.channels))
            text = f"{band.phy}; channels {channels}; assumed link capacity {band.capacity_mbps:g} Mbit/s"
            plans_with[band.name, text].append(name)
    return {
        f"Band {band}" + (f", in plan {', '.join(names)}" if len(names) < len(inventories) else ""): text
        for (band, text), names in plans_with.items()
    }


def _node_versions(run: Run) -> dict[str, str]:
    nodes_with: dict[str, list[str]] = defaultdict(list)
    for node, versions in run.header.versions.get("nodes", {}).items():
        # Most tools put their own name before their version, if not to the letter: "iperf 3.12".
        named = (text if text.startswith(tool[:5]) else f"{tool} {text}" for tool, text in versions.items())
        nodes_with["; ".join(named)].append(node)
    return {f"On {', '.join(nodes)}": versions for versions, nodes in nodes_with.items()}
