"""The `import` commands."""

import typer

from testbed.cli import import_iperf3, inventories, pcap

commands = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Read other tools' files.")
commands.command("topology")(inventories.import_topology)
commands.command("flows")(inventories.import_flows)
commands.command("hosts")(inventories.import_hosts)
commands.command("pcap")(pcap.import_pcap)
commands.command("iperf3")(import_iperf3.iperf3)
