"""An interface's queues: reading them from `tc`, and the commands that set them up again.

`tc` has no way to save queues, so what it prints is turned back into its arguments. That is known to work
only for the kinds named here. An interface with any other is never changed.
"""

import re
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script

# BusyBox has a `tc` too, which can list queues but not make them.
PROBE = r"""case $(tc -V 2>/dev/null) in *iproute2*)
    echo "@@ qdiscs"; tc qdisc show
    for dev in $(tc qdisc show | sed -n 's/^qdisc [^ ]* [^0][^ ]* dev \([^ ]*\) root.*/\1/p'); do
        echo "@@ qdisc details $dev"; tc -d qdisc show dev $dev
        echo "@@ classes $dev"; tc -d class show dev $dev
        for parent in $({ tc qdisc show dev $dev; tc class show dev $dev; } |
                sed -n '/ [pb]fifo \| leaf /d; s/^\(qdisc [^ ]*\|class htb\) \([^ ]*\).*/\2/p'); do
            echo "@@ filters $dev $parent"; tc filter show dev $dev parent $parent
        done
    done
esac"""

_QDISCS = {"pfifo", "bfifo", "pfifo_head_drop", "pfifo_fast", "fq_codel", "codel", "fq", "sfq", "cake"}
_QDISCS |= {"tbf", "netem", "htb", "prio", "mq"}
_AS_ARGUMENTS = [
    (r"(?<=b)/\d+ ?mpu ", " mpu "),  # from iproute2 6.2 on, a class has no space there
    (r" (refcnt|direct_packets_stat|level|leaf) \S+| offloaded| linklayer ethernet| mpu 0b|(?<=b)/\d+", ""),
    (r"(limit \d+)p\b|(quantum \d+)b\b|(perturb \d+)sec\b", r"\1\2\3"),
    (r"( mpu \d+)b\b", r"\1"),
    (r" lat ", " latency "),
    (r" bandwidth unlimited", " unlimited"),
    (r" raw overhead 0", " raw"),
    (r"^( pfifo_fast) .*", r"\1"),
    (r"^( fq_codel (?!.* ecn).*)", r"\1 noecn"),
]
_ROUNDED = re.compile(r" (?:c?burst|minburst|latency|quantum|direct_qlen) \S+")
_U32 = re.compile(
    r"u32 (?:chain 0 )?fh \w+::\w+ order \d+ key ht \w+ bkt 0 \*?flowid (\S+)(?: not_in_hw)?"
    r"((?: match \w+/\w+ at -?\d+)+)(?: input dev (\S+))?"
)
_FW = re.compile(r"fw (?:chain 0 )?handle (\S+) classid (\S+)")
_EMPTY_FILTER = re.compile(r"(u32|fw)( chain 0)?( fh 8\w\w: ht divisor 1)?")


@dataclass(frozen=True)
class TcEntry:
    """A qdisc, a class or a filter."""

    kind: str
    parent: str
    """A handle or a class, or "root"."""
    name: str
    """A qdisc's handle, a class's id, or a filter's preference."""
    settings: str
    rounded: str = field(default="", compare=False)
    """The settings that do not read back as they were given."""

    def line(self, interface: str) -> str:
        place = "root" if self.parent == "root" else f"parent {self.parent}"
        name = {"qdisc": "handle", "class": "classid", "filter": "pref"}[self.kind]
        return f"{self.kind} add dev {interface} {place} {name} {self.name} {self.settings}{self.rounded}"


Queues = tuple[TcEntry, ...]
"""All that sends an interface's packets, in an order in which it can be added. Empty for the default."""


@dataclass(frozen=True)
class FoundQueues:
    entries: Queues = ()
    unknown: str | None = None
    """A part that could not be set up again."""


def u32(matches: Iterable[tuple[int, int, int]], target: str, incoming: str | None = None) -> str:
    """Return a u32 filter's settings. A match is a value, a mask and an offset in the IP packet."""
    keys = " ".join(f"match u32 {value:#010x} {mask:#010x} at {offset}" for value, mask, offset in matches)
    return f"u32 {keys}{f' indev {incoming}' if incoming else ''} flowid {target}"


def in_order(entries: Iterable[TcEntry]) -> Queues:
    """Put parents before their children, and filters last."""
    entries = list(entries)
    parents = {entry.name: entry.parent for entry in entries if entry.kind != "filter"}

    def depth(name: str) -> int:
        # The classes of `prio` and the like come with their qdisc, and are not listed.
        above = parents.get(name) or name.partition(":")[0] + ":"
        return 0 if above in ("root", name) else 1 + depth(above)

    def place(entry: TcEntry) -> tuple[bool, int, str]:
        is_filter = entry.kind == "filter"
        return (True, int(entry.name), entry.parent) if is_filter else (False, depth(entry.name), entry.name)

    return tuple(sorted(entries, key=place))


def adding(interface: str, queues: Queues) -> Script:
    return Script(f"printf '%s\\n' {shlex.join(entry.line(interface) for entry in queues)} | tc -batch -")


def syntax_check(queues: Queues) -> str:
    """Return shell text that prints the qdiscs and classes whose words `tc` refuses, and changes nothing.

    `tc` reads all the words before it looks for the interface, and none can have the name used here.
    """
    return "\n".join(
        f"echo {shlex.quote(entry.line('no/such'))} | tc -batch - 2>&1 | grep -q 'Cannot find device' || "
        f"echo {shlex.quote(f'the {entry.kind} `{entry.settings}`')}"
        for entry in queues
        if entry.kind != "filter"
    )


def removing(interface: str) -> list[str]:
    """The kernel then puts its default in their place."""
    return ["tc", "qdisc", "del", "dev", interface, "root"]


def is_installed(sections: ProbeOutput) -> bool:
    return "qdiscs" in sections


def parse_queues(sections: ProbeOutput, interface: str) -> FoundQueues:
    parts = [*_qdiscs(sections["qdiscs"], interface), *parse_classes(sections[f"classes {interface}"])]
    for parent, text in sections.under(f"filters {interface}").items():
        if parent != "ffff:":  # those act on arriving packets, or before the queues, and stay as they are
            parts += _filters(parent, text)
    parts += _hidden_settings(sections[f"qdisc details {interface}"])
    unknown = next((part for part in parts if isinstance(part, str)), None)
    return FoundQueues(in_order(part for part in parts if isinstance(part, TcEntry)), unknown)


def _qdiscs(text: str, interface: str) -> Iterator[TcEntry | str]:
    pattern = rf"^qdisc (\S+) (\S+) dev {re.escape(interface)} (?:parent )?(\S+)(.*)"
    for kind, handle, parent, rest in re.findall(pattern, text, re.MULTILINE):
        if handle == "0:" or kind in ("ingress", "clsact"):
            continue
        yield _entry("qdisc", parent, handle, kind + rest)
        if kind not in _QDISCS or parent.startswith(":"):
            yield f"the qdisc {kind}"


def _hidden_settings(details: str) -> Iterator[str]:
    """Yield what only `tc -d` shows of a qdisc. It leaves out a part of a size table even then."""
    for table in re.findall(r"^ ((?:linklayer|overhead|mpu|mtu|tsize) .*\S)", details, re.MULTILINE):
        yield f"the size table `{table}`"
    for setting in re.findall(r"^qdisc tbf .*?(mpu [1-9]\w*)", details, re.MULTILINE):
        yield f"the setting `{setting}` of tbf"


def parse_classes(text: str) -> Iterator[TcEntry]:
    for name, parent, rest in re.findall(r"^class htb (\S+) (?:parent )?(\S+)(.*)", text, re.MULTILINE):
        yield _entry(
            "class", name.partition(":")[0] + ":" if parent == "root" else parent, name, f"htb{rest}"
        )


def _entry(kind: str, parent: str, name: str, printed: str) -> TcEntry:
    text = " " + " ".join(printed.split())
    for pattern, replacement in _AS_ARGUMENTS:
        text = re.sub(pattern, replacement, text)
    return TcEntry(kind, parent, name, _ROUNDED.sub("", text).strip(), "".join(_ROUNDED.findall(text)))


def _filters(parent: str, text: str) -> Iterator[TcEntry | str]:
    for printed in re.split(r"^filter ", text, flags=re.MULTILINE)[1:]:
        head = re.fullmatch(r"(?:parent \S+ )?protocol (\S+) pref (\d+) (.*)", " ".join(printed.split()))
        protocol, preference, rest = head.groups() if head else ("", "", printed)
        if found := _U32.fullmatch(rest):
            keys = re.findall(r"(\w+)/(\w+) at (\S+)", found[2])
            settings = u32([(int(v, 16), int(m, 16), int(at)) for v, m, at in keys], found[1], found[3])
        elif found := _FW.fullmatch(rest):
            settings = f"handle {found[1]} fw classid {found[2]}"
        else:
            if not _EMPTY_FILTER.fullmatch(rest):
                yield f"the filter `{' '.join(rest.split()[:12])}`"
            continue
        yield TcEntry("filter", parent, preference, f"protocol {protocol} {settings}")
