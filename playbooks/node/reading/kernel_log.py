"""What the kernel has lately said about radios. Often only that tells why a join failed."""

import re
from collections.abc import Iterable
from contextlib import suppress

from playbooks.drivers.base import DetectedRadio
from playbooks.errors import NodeError
from playbooks.node.rollback import RollbackSession
from playbooks.shell.sections import ProbeOutput

PROBE = 'echo "@@ uptime"; cat /proc/uptime; echo "@@ dmesg"; dmesg 2>/dev/null | tail -n 200'

_RECENT_S = 60
_MAX_LINES = 4
_ROUTINE = re.compile(
    r"link becomes ready|link is not ready|renamed from|promiscuous|Trigger new scan|Creating new IBSS"
    r"|Created IBSS|Selected IBSS|No active IBSS|entered \w+ state"
)


def kernel_messages(session: RollbackSession, radios: Iterable[DetectedRadio]) -> str:
    """Return a sentence to add to an error, or nothing if the kernel said nothing or cannot be asked."""
    with suppress(NodeError):
        return parse_kernel_messages(session.read(PROBE), radios)
    return ""


def parse_kernel_messages(sections: ProbeOutput, radios: Iterable[DetectedRadio]) -> str:
    names = {"cfg80211", "mac80211", "ieee80211"}
    for radio in radios:
        # A driver such as ath10k_pci also logs under its family's name.
        names |= {radio.interface, radio.kernel_driver, radio.kernel_driver.partition("_")[0]} - {""}
    about_radios = re.compile(rf"(?<![a-z0-9])({'|'.join(map(re.escape, names))})(?![a-z0-9])")
    uptime = re.match(r"\d+", sections["uptime"])
    since_s = int(uptime[0]) - _RECENT_S if uptime else 0
    lines = [
        text.strip()
        for stamp, text in re.findall(
            r"^(?:<\d+>)?(?:\[ *(\d+)\.\d+\] )?(.+)", sections["dmesg"], re.MULTILINE
        )
        if (not stamp or int(stamp) >= since_s) and about_radios.search(text) and not _ROUTINE.search(text)
    ]
    latest = list(dict.fromkeys(lines))[-_MAX_LINES:]
    return "".join(f"\n  The kernel says: {line}" for line in latest)
