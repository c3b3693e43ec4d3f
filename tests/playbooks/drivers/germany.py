"""A recorded hwsim node, with the channels and rules that Linux 6.1 shows after `iw reg set DE`."""

import re

from tests.support.probes import recorded

_RULES = """global
country DE: DFS-ETSI
\t(2400 - 2483 @ 40), (N/A, 20), (N/A)
\t(5150 - 5250 @ 80), (N/A, 23), (N/A), NO-OUTDOOR, AUTO-BW
\t(5250 - 5350 @ 80), (N/A, 20), (0 ms), NO-OUTDOOR, DFS, AUTO-BW
\t(5470 - 5725 @ 160), (N/A, 26), (0 ms), DFS
\t(5725 - 5875 @ 80), (N/A, 13), (N/A)
\t(5945 - 6425 @ 320), (N/A, 23), (N/A), NO-OUTDOOR
\t(57000 - 66000 @ 2160), (N/A, 40), (N/A)
"""
_UP_TO_MHZ = {
    5240: "(23.0 dBm)",
    5320: "(20.0 dBm) (radar detection)",
    5700: "(26.0 dBm) (radar detection)",
    5720: "(disabled)",
    5865: "(13.0 dBm)",
    5925: "(disabled)",
}


def in_germany(sections=None, *, open_36=False):
    """With `open_36`, the node's database allows more than the table: 36 to 48 outdoors."""

    def channel(found):
        return f"{found[1]} {next(words for mhz, words in _UP_TO_MHZ.items() if int(found[2]) <= mhz)}"

    sections = sections or recorded("idle")
    sections["iw phy"] = re.sub(r"(\* (5[1-8]\d\d) MHz \[\d+\]).*", channel, sections["iw phy"])
    sections["iw reg"] = _RULES.replace("(N/A), NO-OUTDOOR, AUTO", "(N/A), AUTO") if open_36 else _RULES
    return sections
