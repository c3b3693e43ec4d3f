"""The emulated lab."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from inventories.base.atomic_write import refuse_overwrite
from inventories.base.errors import InputError
from inventories.dump import write_inventory
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from playbooks.net.prefixes import has_wired_side


@contextmanager
def emulate(inventory: Inventory | str | Path, *, slowdown: int | None = None) -> Iterator[Inventory]:
    """Run an emulated lab for the length of a `with` block, and yield the inventory that reaches it.

    Args:
        inventory: An inventory, its file, or an example's name.
        slowdown: The wall seconds that one second of the mesh takes. By default the lab picks the number.
            A measurement raises it for as long as it runs, if the lab could not keep up otherwise.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     list(live.nodes)
        ['n1', 'n2', 'n3', 'n4']
    """
    from testbed.lab.lifecycle import temporary_lab

    with temporary_lab(load_inventory(inventory), slowdown) as live:
        yield live


def start_lab(
    inventory: Inventory | str | Path, output: str | Path | None = None, *, slowdown: int | None = None
) -> Inventory:
    """Start an emulated lab that runs until `stop_lab`, and return the inventory that reaches it.

    Args:
        inventory: An inventory, its file, or an example's name.
        output: A file to write that inventory to. Without it, no later program can reach or stop the lab.
        slowdown: As for `emulate`.

    Example:
        >>> import testbed
        >>> live = testbed.start_lab("lab4", "live.yaml")
        >>> testbed.stop_lab("live.yaml")
        True
    """
    from testbed.lab import lifecycle

    loaded, earlier = load_inventory(inventory), None
    if output is None:
        return lifecycle.start_lab(loaded, slowdown)
    refuse_overwrite(output, inventory)
    with suppress(InputError):
        earlier = load_inventory(output) if Path(output).exists() else None
    if earlier is not None and lifecycle.is_running(earlier):
        raise InputError(
            f"{output} belongs to a lab that is still up. End it with `testbed lab down {output}`."
        )
    live = lifecycle.start_lab(loaded, slowdown)
    try:
        comment = f"An emulated lab. End it with: testbed lab down {output}"
        if (factor := lifecycle.lab_slowdown(live)) > 1:
            comment += f"\nIt runs in slow motion: one second of the mesh takes {factor} s."
        write_inventory(live, Path(output), comment)
    except BaseException:
        lifecycle.stop_lab(live)
        raise
    return live


def stop_lab(live: Inventory | str | Path) -> bool:
    """End the lab that `start_lab` began, and every process in it. Return whether it was running.

    Example:
        >>> import testbed
        >>> live = testbed.start_lab("lab4")
        >>> testbed.stop_lab(live), testbed.stop_lab(live)
        (True, False)
    """
    from testbed.lab import lifecycle

    return lifecycle.stop_lab(load_inventory(live))


def lab_slowdown(live: Inventory | str | Path) -> int:
    """Return the wall seconds that one second of the mesh takes in a running lab. 1 is real time.

    Traffic that you send yourself is slower by this factor. Measurements allow for it themselves.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4", slowdown=3) as live:
        ...     testbed.lab_slowdown(live)
        3
    """
    from testbed.lab import lifecycle

    return lifecycle.lab_slowdown(load_inventory(live))


def wire_lab(live: Inventory | str | Path, nodes: Sequence[str] | None = None) -> None:
    """Leave a running lab's management wire plugged in at these nodes only. By default, at all.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     testbed.wire_lab(live, ["n1"])
        ...     [result.node for result in testbed.run(live, "true") if result.status == 0]
        ['n1']
    """
    from testbed.lab import lifecycle

    lifecycle.switch_wires(load_inventory(live), nodes)


def kill_nodes(live: Inventory | str | Path, nodes: Sequence[str]) -> list[str]:
    """Cut the power of some nodes of a running lab. Return those that had any.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     testbed.kill_nodes(live, ["n2"]), testbed.kill_nodes(live, ["n2", "n3"])
        (['n2'], ['n3'])
    """
    from testbed.lab import lifecycle

    return lifecycle.switch_power(load_inventory(live), nodes, on=False)


def revive_nodes(live: Inventory | str | Path, nodes: Sequence[str]) -> list[str]:
    """Boot killed nodes of a lab, and wait until any stored plan is in place. Return those that were dead.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     testbed.kill_nodes(live, ["n2"]), testbed.revive_nodes(live, ["n1", "n2"])
        (['n2'], ['n2'])
    """
    from testbed.lab import lifecycle

    return lifecycle.switch_power(load_inventory(live), nodes, on=True)


def reboot_nodes(live: Inventory | str | Path, nodes: Sequence[str]) -> list[str]:
    """Kill some nodes of a lab and revive them at once. Return their names.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     testbed.reboot_nodes(live, ["n2"])
        ['n2']
    """
    kill_nodes(live, nodes)
    return revive_nodes(live, nodes)


@contextmanager
def reach(inventory: Inventory | str | Path, lab: bool) -> Iterator[Inventory]:
    """Yield the inventory itself or, with `lab`, that of a temporary lab built from it."""
    if lab:
        with emulate(inventory) as live:
            yield live
    else:
        yield load_inventory(inventory)


def with_lab_hosts(inventory: Inventory, lab: bool) -> Inventory:
    """Return the inventory with a lab's client and internet hosts among its nodes, if it stands for a lab."""
    if not has_wired_side(inventory):
        return inventory
    from testbed.lab import lifecycle

    if not lab and not lifecycle.is_lab(inventory):
        return inventory
    from testbed.lab.wired_hosts import with_wired_hosts

    return with_wired_hosts(inventory)
