"""Writing a first inventory from what the nodes report."""

from collections.abc import Sequence
from pathlib import Path

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError
from playbooks.operations.init import discover
from playbooks.options import DeployOptions


def init(
    hosts: Sequence[str],
    output: str | Path | None = None,
    *,
    standard: str | None = None,
    country: str | None = None,
    outdoor: bool = False,
    ssh_config: str | Path | None = None,
    accept_new_keys: bool = False,
) -> str:
    """Return the text of an inventory of the hosts' radios, and write it to the new file `output`.

    Each band gets the newest standard, width and streams that all of its radios have, unless `standard`
    names one. `country` is set on the nodes for a moment, to learn which channels it opens, and is then
    put back. Nothing else on them changes. `outdoor` leaves out the channels that are only for indoors,
    and takes radar channels in their place if the radios can; without it, those channels are marked.

    Example:
        >>> import testbed
        >>> with testbed.emulate("pair-internal") as lab:
        ...     text = testbed.init(list(lab.nodes), "found.yaml", ssh_config=lab.ssh_config)
        >>> testbed.load_inventory("found.yaml").channels
        (1, 6, 11)
    """
    if output is not None and Path(output).exists():
        raise InputError(f"{output} exists already: choose another name")
    text = discover(
        [str(host) for host in ([hosts] if isinstance(hosts, str | Path) else hosts)],
        standard,
        country,
        None if ssh_config is None else Path(ssh_config),
        DeployOptions(accept_new_keys=accept_new_keys),
        outdoor=outdoor,
    )
    if output is not None:
        save_text(Path(output), text)
    return text
