"""The `tc` program of a modelled host. Queues can be made and listed, but delay no packet."""

import re

from tests.sequences.model.files import read_all
from tests.sequences.model.kernel import RefusedError
from tests.sequences.model.scheduler import NotModelledError

_ADD = re.compile(r"(qdisc|class|filter) add dev (\S+) (root|parent \S+) (?:handle|classid|pref) (\S+) (.*)")
_U32 = re.compile(r"protocol ip u32((?: match u32 \S+ \S+ at \d+)+)(?: indev (\S+))? flowid (\S+)")


def tc(shell, *words):
    kernel, lines = shell.host.kernel, []
    try:
        match [word for word in words if word not in ("-d", "-s")]:
            case ["-V"]:
                lines = ["tc utility, iproute2-6.1.0"]
            case ["-batch", "-"]:
                for line in read_all(shell.descriptors[0]).splitlines():
                    _add(kernel, line)
            case ["qdisc", "del", "dev", name, "root"]:
                if not kernel.port(name).queues:
                    raise RefusedError("Error: Cannot delete qdisc with handle of zero.")
                kernel.port(name).queues.clear()
            case ["qdisc", "show"]:
                lines = [line for port in kernel.ports.values() for line in _listed(port, "qdisc")]
            case ["qdisc" | "class" as kind, "show", "dev", name]:
                sent = "\n Sent 0 bytes 0 pkt (dropped 0, overlimits 0 requeues 0)" if "-s" in words else ""
                lines = [line + sent for line in _listed(kernel.port(name), kind)]
            case ["filter", "show", "dev", name, "parent", parent]:
                queues = kernel.port(name).queues
                lines = [
                    _filter(*entry[2:]) for entry in queues if entry[:2] == ("filter", f"parent {parent}")
                ]
            case _:
                raise NotModelledError(f"tc {words}")
    except RefusedError as error:
        shell.complain(str(error))
        return 2
    return shell.say("".join(f"{line}\n" for line in lines))


def _add(kernel, line):
    if not (found := _ADD.fullmatch(line)):
        raise NotModelledError(f"tc {line}")
    kind, interface, parent, name, settings = found.groups()
    queues = kernel.port(interface).queues
    names = {entry[2] for entry in queues if entry[0] != "filter"}
    if (kind != "filter" and name in names) or (parent == "root" and queues):
        raise RefusedError("RTNETLINK answers: File exists")
    if parent != "root" and parent.removeprefix("parent ") not in names:
        raise RefusedError("Error: Specified class not found.")
    queues.append((kind, parent, name, settings))


def _listed(port, wanted):
    if wanted == "qdisc" and not port.queues:
        yield f"qdisc noqueue 0: dev {port.name} root refcnt 2"
    for kind, parent, name, settings in port.queues:
        discipline, _, rest = settings.partition(" ")
        if kind == wanted == "qdisc":
            yield f"qdisc {discipline} {name} dev {port.name} {parent} {rest}"
        elif kind == wanted:
            leaf = "".join(f" leaf {e[2]}" for e in port.queues if e[:2] == ("qdisc", f"parent {name}"))
            yield f"class {discipline} {name} {'root' if parent.endswith(':') else parent}{leaf} {rest}"


def _filter(preference, settings):
    if not (found := _U32.fullmatch(settings)):
        raise NotModelledError(f"tc filter {settings}")
    keys = re.sub(r" match u32 0x(\S+) 0x(\S+)", r"\n  match \1/\2", found[1])
    head = f"filter protocol ip pref {preference} u32 chain 0 fh 800::800 order 2048 key ht 800 bkt 0"
    return f"{head} *flowid {found[3]} not_in_hw{keys}" + (f"\n  input dev {found[2]}" if found[2] else "")
