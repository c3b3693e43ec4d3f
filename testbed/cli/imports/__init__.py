"""The `import` commands."""

import typer

from testbed.cli.imports import inventories, iperf3, pcap

commands = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Read other tools' files.")
commands.command("topology")(inventories.import_topology)
commands.command("flows")(inventories.import_flows)
commands.command("hosts")(inventories.import_hosts)
commands.command("pcap")(pcap.import_pcap)
commands.command("iperf3")(iperf3.iperf3)
