"""What `check` asks of a node beyond its radios: its tools, and the services that would disturb a mesh."""

import re
from collections.abc import Iterator

from inventories.model.inventory import Inventory
from playbooks.net.prefixes import has_wired_side
from playbooks.node.checks.packet_trials import were_made
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.versions import VERSIONS_PROBE, parse_versions
from playbooks.node.services.queues import INSTALL_TC
from playbooks.shell.sections import ProbeOutput


def _systemd_settings(daemon: str, start: str) -> str:
    """Return shell text that prints a daemon's settings of some names, each before any that overrides it."""
    folders = " ".join(f"/{top}/systemd/{daemon}.conf.d/*.conf" for top in ("usr/lib", "run", "etc"))
    return f"grep -sh '^[[:blank:]]*{start}' /etc/systemd/{daemon}.conf {folders}"


# Only a wpa_supplicant that was built with 802.11s holds the message that is searched for here.
PROBE = f"""{VERSIONS_PROBE}
echo "@@ firewall"
{{ iptables -S FORWARD; nft list ruleset; }} 2>/dev/null |
    grep -e '-P FORWARD DROP' -e 'hook forward.*policy drop'
echo "@@ logind"; {_systemd_settings("logind", "Kill")}
echo "@@ user"; echo "${{SUDO_USER:-${{USER:-root}}}}"
if pidof systemd-networkd >/dev/null; then echo "@@ networkd"; {_systemd_settings("networkd", "Manage")}; fi
echo "@@ mesh supplicant"; grep -sc 'joining mesh' "$(command -v wpa_supplicant)"
"""

_SPINNING_IPERF3 = re.compile(r"iperf 3\.1[67](?!\d)")


def host_problems(inventory: Inventory, facts: Facts, sections: ProbeOutput) -> Iterator[Problem]:
    yield from _tool_problems(facts, parse_versions(sections).get("iperf3", "no version"))
    by_netifd = any(radio.driver.interface_owner for radio in facts.radios)
    if inventory.encryption == "sae" and not by_netifd and sections["mesh supplicant"].strip() == "0":
        yield Problem("its wpa_supplicant was built without 802.11s", "Install one that has CONFIG_MESH.")
    if (
        sections["firewall"].strip()
        and not {"fw3", "fw4"} & facts.sections.keys()
        and not has_wired_side(inventory)
        and not were_made(sections)
    ):
        fix = "Let the mesh's network through."
        yield Problem("its firewall drops forwarded traffic by default", fix, blocks=False)
    yield from _systemd_problems(sections)


def _tool_problems(facts: Facts, iperf3_version: str) -> Iterator[Problem]:
    tools = facts.tools
    for tool, package in (("iperf3", "iperf3"), ("ping", "iputils-ping")):
        if tool not in tools:
            yield Problem(f"{tool} is missing", f"Install {package}.")
    if "iperf3" in tools and not re.match(r"iperf (3\.[1-9]|[4-9])", iperf3_version):
        yield Problem(f"iperf3 reports {iperf3_version!r}", "Install 3.1 or later.")
    if _SPINNING_IPERF3.match(iperf3_version):
        yield Problem(
            f"iperf3 {iperf3_version.split()[1]} keeps a processor fully busy while it paces a flow",
            "On a small node that can limit the goodput. Install 3.18 or later, or 3.15 or earlier.",
            blocks=False,
        )
    if "tcpdump" not in tools:
        yield Problem("tcpdump is missing", "`testbed capture` and `testbed profile` need it.", blocks=False)
    if "tc" not in tools:
        yield Problem("tc is missing", f"`--enforce` needs it. {INSTALL_TC}", blocks=False)
    if missing := [tool for tool in ("babeld", "nft") if tool not in tools]:
        problem = f"{' and '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing"
        yield Problem(problem, "`--heal` needs the packages babeld and nftables.", blocks=False)
    if "ip" in tools and not facts.can_split:
        fix = "Plans made by deploy and compare keep each flow on one path; ip-full on OpenWrt lifts that."
        yield Problem("its ip or kernel has no multipath routes", fix, blocks=False)


def _systemd_problems(sections: ProbeOutput) -> Iterator[Problem]:
    logind, user = _settings(sections["logind"]), sections["user"].strip()
    if (
        _is_on(logind.get("KillUserProcesses", "no"))
        and user not in logind.get("KillExcludeUsers", "root").split()
    ):
        yield Problem(
            "logind ends a user's processes at logout, the rollback timer and wpa_supplicant too",
            f"Add {user} to KillExcludeUsers in /etc/systemd/logind.conf. Lingering does not help.",
            blocks=False,
        )
    networkd = _settings(sections["networkd"])
    if "networkd" in sections and _is_on(networkd.get("ManageForeignRoutingPolicyRules", "yes")):
        yield Problem(
            "systemd-networkd removes the mesh's policy rules whenever it configures an interface",
            "Set ManageForeignRoutingPolicyRules=no in /etc/systemd/networkd.conf.",
            blocks=False,
        )


def _settings(text: str) -> dict[str, str]:
    return dict(re.findall(r"^[ \t]*(\w+)[ \t]*=[ \t]*(.*?)[ \t]*$", text, re.MULTILINE))


def _is_on(value: str) -> bool:
    return value.lower() in ("1", "yes", "y", "true", "t", "on")
