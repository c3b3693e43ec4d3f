"""Making inventories from other tools' files, and saving them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from inventories.dump import write_inventory
from inventories.importers.ansible.hosts import read_hosts
from inventories.importers.flows import read_flows
from inventories.importers.result import Imported
from inventories.importers.topology import TopologyOptions, read_topology
from inventories.load import load_inventory
from inventories.model.inventory import Inventory


def import_topology(
    *files: str | Path,
    columns: str | Sequence[str] = (),
    where: Mapping[str, str] | None = None,
    min_quality: float = 0,
    range_m: float | None = None,
    largest_island: bool = False,
    use_names: bool | None = None,
    standard: str = "802.11b",
    radios: int = 2,
    matrix: str = "",
    noise_dbm: float | None = None,
    around: str | None = None,
    hops: int | None = None,
    gateways: str | Sequence[str] = (),
    bands: Mapping[str, str] | None = None,
    channels: Sequence[int | str] = (),
    country: str | None = None,
    outdoor: bool = False,
    radar: bool = False,
    today: Sequence[int | str] = (),
) -> Imported:
    r"""Read a file of links, files of nodes, or both.

    The formats are NetJSON, meshviewer JSON, GeoJSON, KML, GraphML, DOT, CSV, and the output of batadv-vis,
    olsrd, babeld and AREDN.

    `columns` gives roles such as "from=4,to=5,quality=6", for each file in turn. `where` keeps the rows
    of a table that have a value in a column. A link stays if its worse direction delivers the share
    `min_quality`. `range_m` links the nodes of a file without links by their distance. `use_names`
    chooses between the nodes' names and their ids; by default the format decides. `matrix` says what a
    matrix's figures are, such as "snr". `noise_dbm` is the noise floor, to which an SNR is added.

    `around` keeps the nodes that reach this one, in at most `hops` hops. `gateways` marks further nodes as
    gateways. `bands`, such as {"2.4GHz": "802.11n", "5GHz": "802.11ac"}, gives each node a radio on each.
    `channels`, `country`, `outdoor` and `radar` become the inventory's keys. `today` holds the channels that
    nodes are on now, where the files do not say.

    >>> import pathlib, testbed
    >>> _ = pathlib.Path("links.csv").write_text("from,to,quality\nhall,mast,0.9\nmast,shed,0.2")
    >>> testbed.import_topology("links.csv", min_quality=0.7).inventory.links
    (('hall', 'mast'),)
    """
    options = TopologyOptions(
        columns=[columns] if isinstance(columns, str) else columns,
        where={str(column): str(value) for column, value in (where or {}).items()},
        min_quality=min_quality,
        range_m=range_m,
        largest_island=largest_island,
        use_names=use_names,
        standard=standard,
        radios=radios,
        matrix=matrix,
        noise_dbm=noise_dbm,
        around=around,
        hops=hops,
        gateways=[gateways] if isinstance(gateways, str) else gateways,
        bands=bands or {},
        channels=tuple(channels),
        country=country,
        outdoor=outdoor,
        radar=radar,
        today=tuple(today),
    )
    return read_topology([Path(file) for file in files], options)


def import_flows(
    file: str | Path, *, into: str | Path | Inventory, columns: str = "", unit: str = ""
) -> Imported:
    r"""Replace an inventory's flows with those of a CSV list or matrix.

    `unit`, such as "kbit/s", is for rates whose unit the file does not give. It defaults to Mbit/s.

    >>> import pathlib, testbed
    >>> _ = pathlib.Path("traffic.csv").write_text("from,to,rate\nn1,n4,500 kbit/s")
    >>> [flow.mbps for flow in testbed.import_flows("traffic.csv", into="lab4").inventory.flows]
    [0.5]
    """
    return read_flows(Path(file), load_inventory(into), columns=columns, unit=unit)


def import_hosts(
    file: str | Path, *, group: str = "all", into: str | Path | Inventory | None = None
) -> Imported:
    """Make a node of each host in an Ansible inventory, or give the nodes of `into` their SSH addresses.

    `file` may also be an inventory folder, or an ansible.cfg that names the inventory.

    >>> import pathlib, testbed
    >>> _ = pathlib.Path("hosts").write_text("mast ansible_host=mast.example ansible_user=root")
    >>> testbed.import_hosts("hosts").inventory.nodes["mast"].ssh
    'root@mast.example'
    """
    return read_hosts(Path(file), group=group, into=None if into is None else load_inventory(into))


def save_inventory(inventory: Inventory, path: str | Path) -> None:
    """Write an inventory as YAML that loads as the same inventory.

    >>> import testbed
    >>> testbed.save_inventory(testbed.load_inventory("lab4"), "mine.yaml")
    >>> list(testbed.load_inventory("mine.yaml").nodes)
    ['n1', 'n2', 'n3', 'n4']
    """
    write_inventory(inventory, Path(path))
