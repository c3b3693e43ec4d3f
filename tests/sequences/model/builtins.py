"""The shell's own commands. Each takes the process and its words, and may return a status."""

import operator
import re

from tests.sequences.model.files import File
from tests.sequences.model.scheduler import NotModelledError
from tests.sequences.model.shell_syntax import parse

_ESCAPES = {"n": "\n", "t": "\t", "\\": "\\", "0": "\0"}


class Exit(Exception):
    def __init__(self, status):
        self.status = status


class Return(Exception):
    def __init__(self, status):
        self.status = status


class Break(Exception):
    def __init__(self, levels, *, continues):
        self.levels, self.continues = int(levels), continues


class Exec(Exception):
    def __init__(self, words):
        self.words = words


def _raise(error):
    raise error


def unescaped(text):
    return re.sub(r"\\([nt\\0])", lambda found: _ESCAPES[found[1]], text)


def _echo(shell, *words):
    end, words = ("", words[1:]) if words[:1] == ("-n",) else ("\n", words)
    shell.say(unescaped(" ".join(words)) + end)


def _printf(shell, form, *values):
    pieces, values, text = re.split("(%.)", unescaped(form)), list(values), ""
    if unknown := set(pieces[1::2]) - {"%s", "%d", "%%"}:
        raise NotModelledError(f"printf {unknown}")
    while True:
        count = len(values)
        for piece in pieces:
            text += (values.pop(0) if values else "") if piece in ("%s", "%d") else piece.replace("%%", "%")
        if len(values) in (0, count):
            return shell.say(text)


def _read(shell, option, *names):
    if option != "-r":
        raise NotModelledError(f"read {option}")
    line, separators = shell.descriptors[0].read(line=True), shell.variables.get("IFS", " \t\n")
    values = [line.removesuffix("\n")]
    if separators:
        blanks = "".join(sign for sign in separators if sign.isspace())
        between = f"[{re.escape(separators)}]{'+' if blanks else ''}"
        values = [values[0].strip(blanks)]
        values = re.split(between, values[0], maxsplit=len(names) - 1) if names[1:] else values
    shell.variables.update(zip(names, [*values, *[""] * len(names)], strict=False))
    return int(not line.endswith("\n"))


def _holds(shell, words):
    if len(words) > 3:
        for sign, combine in (("-o", any), ("-a", all)):
            if sign in words:
                at = words.index(sign)
                return combine(_holds(shell, part) for part in (words[:at], words[at + 1 :]))
    match words:
        case [] | [_]:
            return any(words)
        case [left, "=" | "!=" as sign, right]:
            return (left == right) == (sign == "=")
        case [left, "-eq" | "-ne" | "-lt" | "-le" | "-gt" | "-ge" as sign, right]:
            return getattr(operator, sign[1:])(int(left), int(right))
        case ["!", *rest]:
            return not _holds(shell, rest)
        case ["-n" | "-z" as sign, text]:
            return bool(text) == (sign == "-n")
        case ["-e" | "-r" | "-w" | "-x" | "-d" | "-f" | "-s" | "-L" as sign, path]:
            entry = shell.host.files.find(path)
            is_file = isinstance(entry, File)
            kinds = {"-d": isinstance(entry, dict), "-f": is_file, "-s": is_file and entry.text, "-L": False}
            return kinds.get(sign, entry is not None)
    raise NotModelledError(f"test {words}")


def _test(shell, *words):
    try:
        return int(not _holds(shell, words))
    except ValueError:
        shell.complain("sh: [: Illegal number")
        return 2


def _set(shell, option, *words):
    if option in ("-C", "+C"):
        shell.clobbers = option == "+C"
    elif option == "--" or option[0] not in "-+":
        shell.arguments = list(words if option == "--" else (option, *words))
    else:
        raise NotModelledError(f"set {option}")


def _shift(shell, count="1"):
    shell.arguments = shell.arguments[int(count) :]


def _trap(shell, action, *signals):
    for name in signals:
        shell.traps[name] = action
        if action == "-":
            del shell.traps[name]


def _kill(shell, *words):
    name, pids = (words[0][1:], words[1:]) if words[0].startswith("-") else ("TERM", words)
    for pid in pids:
        if (process := shell.host.processes.get(pid)) is None:
            shell.complain("sh: kill: No such process")
            return 1
        if name != "0":
            process.signal({"9": "KILL"}.get(name, name))
    return 0


def _wait(shell, *pids):
    statuses = [child.wait() for child in shell.jobs if not pids or str(child.pid) in pids]
    return statuses[-1] if pids and statuses else 0


def _export(shell, *words):
    for name, sign, value in (word.partition("=") for word in words):
        shell.exported.add(name)
        if sign:
            shell.variables[name] = value


def _unset(shell, *names):
    for name in names:
        shell.variables.pop(name, None)


def _command(shell, option, name):
    if option != "-v":
        raise NotModelledError(f"command {option}")
    return shell.say(f"/usr/bin/{name}\n") if shell.host.has_program(name) else 127


BUILTINS = {
    ":": lambda *_: 0,
    "true": lambda *_: 0,
    "false": lambda *_: 1,
    "umask": lambda *_: 0,
    "[": lambda shell, *words: _test(shell, *words[:-1]),
    "eval": lambda shell, *words: shell.run(parse(" ".join(words))),
    "exec": lambda _, *words: words and _raise(Exec(list(words))),
    "exit": lambda shell, status=None: _raise(Exit(int(status or shell.status))),
    "return": lambda shell, status=None: _raise(Return(int(status or shell.status))),
    "break": lambda _, levels=1: _raise(Break(levels, continues=False)),
    "continue": lambda _, levels=1: _raise(Break(levels, continues=True)),
} | {
    function.__name__[1:]: function
    for function in (
        _echo,
        _printf,
        _read,
        _test,
        _set,
        _shift,
        _trap,
        _kill,
        _wait,
        _export,
        _unset,
        _command,
    )
}
