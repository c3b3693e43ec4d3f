"""Rules in OpenWrt's firewall, as includes that are staged in UCI. They outlast a reload, but no reboot."""

from collections.abc import Sequence
from dataclasses import replace

from playbooks.net.firewall import nftables
from playbooks.net.firewall.rule_set import RuleSet, mark_for
from playbooks.net.firewall.rules import FirewallRule
from playbooks.shell.steps import write_line

_FOLDER = "/var/run/mesh-testbed"


def own_table(rules: Sequence[FirewallRule], title: str) -> RuleSet:
    """The include is for a restart of the firewall, which deletes every table."""
    table = nftables.own_table(rules, title, mark := mark_for("fw4", rules))
    add = _stage(mark, nftables.table_text(rules, mark), "ruleset-append")
    return replace(
        table,
        title=f"{title} (fw4)",
        count=table.count + 1,
        add=f"{add} && {table.add}",
        remove=f"{_unstage(mark)}; {table.remove}",
    )


def accepted(rules: Sequence[FirewallRule]) -> RuleSet:
    """A zone ends by rejecting what stays inside it. All other rules follow the owner's."""
    mark = mark_for("fw4", rules)
    places: dict[tuple[str, str], list[str]] = {}
    for rule in rules:
        position = "chain-prepend" if rule.is_within_mesh else "chain-append"
        places.setdefault((position, rule.hook), []).append(nftables.rule_text(rule, mark))
    sections = {f"{mark}_{number}": place for number, place in enumerate(places)}
    add = [_stage(section, "\n".join(places[place]), *place) for section, place in sections.items()]
    return RuleSet(
        "the mesh's accept rules (fw4)",
        mark,
        "nft",
        len(rules) + len(sections),
        " && ".join([*add, "fw4 -q reload"]),
        # It refuses to reload while it is stopped, and so stays stopped.
        "; ".join([*map(_unstage, sections), "fw4 -q reload", "true"]),
    )


def _stage(section: str, text: str, position: str, chain: str = "") -> str:
    path = f"{_FOLDER}/{section}.nft"
    options = {"": "include", ".type": "nftables", ".path": path, ".position": position, ".chain": chain}
    settings = [f"uci set firewall.{section}{option}={value}" for option, value in options.items() if value]
    return " && ".join([write_line(path, text), *settings])


def _unstage(section: str) -> str:
    # Someone else's `uci commit` saves our sections too. Given a whole path, uci writes to the file.
    saved = f"/etc/config/firewall.{section}"
    return f"uci -q revert firewall.{section}; uci -q delete {saved}; rm -f {_FOLDER}/{section}.nft"
