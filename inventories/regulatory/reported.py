"""A country's rules as a node's kernel has them, which may be of another edition than ours."""

import re
from functools import cache

from inventories.regulatory.domain import FrequencyRule, RegulatoryDomain

_NUMBER = r"(\d{1,6}(?:\.\d+)?)"
_RULE = re.compile(rf"\({_NUMBER} - {_NUMBER} @ {_NUMBER}\), \([^,)]*, {_NUMBER}\)(.*)")
_FLAGS = {
    "NO-OFDM": "no-ofdm",
    "NO-OUTDOOR": "no-outdoor",
    "DFS": "dfs",
    "NO-IR": "no-ir",
    "PASSIVE-SCAN": "no-ir",
    "NO-IBSS": "no-ir",
    "AUTO-BW": "auto-bw",
}


def global_rules(listing: str) -> str:
    """Return the part of `iw reg get` that holds for the whole node, and not for one card."""
    found = re.search(r"(?m)^country \w\w.*(\n[ \t]+\(.*)*", re.split(r"(?m)^phy#", listing)[0])
    return found[0] if found else ""


@cache
def parse_rules(text: str) -> RegulatoryDomain | None:
    """Read one country from `iw reg get`. Return None if the text holds none."""
    heading = re.search(r"country (\w\w)(?:: DFS-(FCC|ETSI|JP))?", text)
    rules = tuple(
        FrequencyRule(
            float(start),
            float(end),
            float(width),
            float(dbm),
            tuple(dict.fromkeys(_FLAGS[word] for word in re.findall(r"[A-Z-]+", rest) if word in _FLAGS)),
        )
        for start, end, width, dbm, rest in _RULE.findall(text)
    )
    if heading is None or not rules:
        return None
    return RegulatoryDomain(heading[1], "the nodes' own database", heading[2] or "", rules)
