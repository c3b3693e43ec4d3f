"""The `simulate` command."""

from pathlib import Path
from typing import Annotated

import typer

import testbed
from inventories.base.errors import InputError
from testbed.cli.options import InventoryArgument, JsonOption, SeedOption
from testbed.cli.output import print_json, print_table, say


def simulate(
    inventory: InventoryArgument,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="The plan to simulate.")] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Without --plan: the algorithm that makes one, or FILE.py:FUNCTION.",
            show_default="best",
        ),
    ] = None,
    saturate: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Without --plan: scale all demands until only this fraction of them is carried.",
        ),
    ] = None,
    duration: Annotated[float, typer.Option(metavar="S", help="Simulated seconds to count.")] = 10,
    rts: Annotated[
        bool | None,
        typer.Option("--rts/--no-rts", help="Turn RTS/CTS on or off. By default the inventory decides."),
    ] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Simulate a plan in ns-3, and show what each flow gets."""
    from inventories.load import load_inventory

    asked = algorithm is not None or saturate is not None
    if plan and asked:
        raise InputError("--algorithm and --saturate make a new plan, so they do not go with --plan.")
    loaded = load_inventory(inventory)
    chosen = (
        testbed.plan(
            loaded, algorithm="best" if algorithm is None else algorithm, saturate=saturate, seed=seed
        )
        if asked
        else plan
    )
    flows = testbed.simulate(loaded, chosen, duration_s=duration, rts=rts, seed=seed)
    promised_mbps, delivered_mbps = float(flows["promised_mbps"].sum()), float(flows["delivered_mbps"].sum())
    if as_json:
        totals = {"promised_mbps": round(promised_mbps, 6), "delivered_mbps": round(delivered_mbps, 6)}
        named = flows.round(6).rename(columns={"source": "from", "target": "to"})
        rows = named.astype(object).where(named.notna(), None).to_dict("records")
        print_json({"simulated": True, **totals, "flows": rows})
        return
    names = [f"{source} -> {target}" for source, target in zip(flows["source"], flows["target"], strict=True)]
    figures = zip(names, flows["promised_mbps"], flows["delivered_mbps"], strict=True)
    print_table(
        ("Flow", "Predicted", "Delivered", "Share"),
        [
            (name, f"{promised:.2f}", f"{delivered:.2f}", f"{delivered / promised:.0%}" if promised else "")
            for name, promised, delivered in (*figures, ("Total", promised_mbps, delivered_mbps))
        ],
        totals=1,
    )
    say(f"\nMbit/s over {duration:g} s, simulated in ns-3: no radios were used.")
