"""The programs for files and text that a modelled host has. Each takes the process and its words."""

import errno
import getopt
import hashlib
import re
from functools import lru_cache

from tests.sequences.model.builtins import unescaped
from tests.sequences.model.expansion import BRACKETS, brackets
from tests.sequences.model.files import File, error, read_all
from tests.sequences.model.scheduler import NotModelledError

_SED_COMMAND = re.compile(
    r"[\s;]*(?:/(?P<address>(?:\\.|[^/])*)/)?(?:(?P<verb>[dp])|"
    r"s(?P<sign>.)(?P<old>(?:\\.|(?!(?P=sign)).)*)(?P=sign)(?P<new>(?:\\.|(?!(?P=sign)).)*)(?P=sign)(?P<flags>[gp]*))"
    r"[\s;]*"
)


def options(words, known):
    """Return the options by letter, each with all its values, and the other words."""
    try:
        pairs, rest = getopt.gnu_getopt(list(words), known)
    except getopt.GetoptError as unknown:
        raise NotModelledError(f"{unknown.msg} in {words}") from None
    return {key[1]: [value for other, value in pairs if other == key] for key, _ in pairs}, rest


@lru_cache(maxsize=256)
def _regex(text, is_extended=False):
    def translated(found):
        token = found[0]
        if token[0] == "[":
            return brackets(token)
        return token if is_extended or token[-1] not in "(){}|+?" else token[1:] or f"\\{token}"

    return re.compile(re.sub(rf"{BRACKETS}|\\.|[(){{}}|+?]", translated, text))


def _inputs(shell, paths, failed, *, is_silent=False):
    """Yield each path with its text. Those that cannot be read are added to `failed`."""
    for path in paths or ["-"]:
        try:
            yield path, read_all(shell.descriptors[0]) if path == "-" else shell.host.files.open(path).read()
        except OSError as cause:
            failed.append(path)
            if not is_silent:
                shell.complain(f"{path}: {cause.strerror}")


def _lines(text):
    return text.removesuffix("\n").split("\n") if text else []


def _filter(shell, paths, change):
    failed = []
    lines = [line for _, text in _inputs(shell, paths, failed) for line in _lines(text)]
    shell.say("".join(f"{line}\n" for line in change(lines)))
    return int(bool(failed))


def _cat(shell, *paths):
    failed = []
    for _, text in _inputs(shell, options(paths, "")[1], failed):
        shell.say(text)
    return int(bool(failed))


def _grep(shell, *words):
    given, paths = options(words, "e:EFchHloqsvx")
    texts, failed, count = given.get("e") or [paths.pop(0)], [], 0
    patterns = [re.compile(re.escape(text)) if "F" in given else _regex(text, "E" in given) for text in texts]
    searches = [pattern.fullmatch if "x" in given else pattern.search for pattern in patterns]
    for path, text in _inputs(shell, paths, failed, is_silent="s" in given):
        lines = [line for line in _lines(text) if any(search(line) for search in searches) != ("v" in given)]
        count += len(lines)
        if "o" in given:
            lines = [found[0] for line in lines for pattern in patterns for found in pattern.finditer(line)]
        name = f"{path}:" if "H" in given or (paths[1:] and "h" not in given) else ""
        if "l" in given:
            shell.say(f"{path}\n" if lines else "")
        elif "q" not in given:
            shell.say("".join(f"{name}{line}\n" for line in ([len(lines)] if "c" in given else lines)))
    return 2 if failed and not (count and "q" in given) else int(not count)


def _sed(shell, *words):
    given, paths = options(words, "ne:E")
    script, commands = ";".join(given.get("e") or [paths.pop(0)]), []
    while script:
        if not (command := _SED_COMMAND.match(script)):
            raise NotModelledError(f"sed {script!r}")
        commands.append(command.groupdict())
        script = script[command.end() :]

    def edited(line):
        for command in commands:
            if command["address"] and not _regex(command["address"], "E" in given).search(line):
                continue
            if command["verb"] == "d":
                return
            count = 0
            if not command["verb"]:
                new = re.sub(r"\\.|&", lambda m: {"&": r"\g<0>", r"\/": "/"}.get(m[0], m[0]), command["new"])
                line, count = _regex(command["old"], "E" in given).subn(
                    new, line, int("g" not in command["flags"])
                )
            if command["verb"] or (count and "p" in command["flags"]):
                yield line
        if "n" not in given:
            yield line

    return _filter(shell, paths, lambda lines: [new for line in lines for new in edited(line)])


def _sort(shell, *words):
    given, paths = options(words, "u")
    return _filter(shell, paths, lambda lines: sorted(set(lines) if "u" in given else lines))


def _head(shell, *words):
    given, paths = options(words, "n:")
    return _filter(shell, paths, lambda lines: lines[: int(given["n"][0])])


def _tail(shell, *words):
    given, paths = options(words, "n:")
    return _filter(shell, paths, lambda lines: lines[-int(given["n"][0]) :])


def _tr(shell, old, new):
    if "-" in old + new:
        raise NotModelledError(f"tr {old} {new}")
    shell.say(read_all(shell.descriptors[0]).translate(str.maketrans(unescaped(old), unescaped(new))))


def _md5sum(shell, *paths):
    failed = []
    for path, text in _inputs(shell, paths, failed):
        shell.say(f"{hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()}  {path}\n")
    return int(bool(failed))


def _mkdir(shell, *words):
    given, paths = options(words, "pm:")
    for path in paths:
        if "p" in given and shell.host.files.find(above := path.rpartition("/")[0] or "/") is None:
            _mkdir(shell, "-p", above)
        folder, name = shell.host.files.place(path)
        if name in folder and "p" not in given:
            raise error(errno.EEXIST)
        folder.setdefault(name, {})


def _rm(shell, *words):
    given, paths = options(words, "rf")
    for path in paths:
        if (entry := shell.host.files.find(path)) is None:
            if "f" not in given:
                raise error(errno.ENOENT)
        elif isinstance(entry, dict) and "r" not in given:
            raise error(errno.EISDIR)
        else:
            folder, name = shell.host.files.place(path)
            del folder[name]


def _ln(shell, *words):
    """A symbolic link is modelled as a hard one."""
    source, target = options(words, "sf")[1]
    if (entry := shell.host.files.find(source)) is None:
        raise error(errno.ENOENT)
    if isinstance(shell.host.files.find(target), dict):
        raise NotModelledError(f"the folder {target} as a target")
    folder, name = shell.host.files.place(target)
    folder[name] = entry


def _mv(shell, *words):
    _ln(shell, *words)
    _rm(shell, "-r", words[-2])


def _cp(shell, source, target):
    text = shell.host.files.open(source).read()
    folder, name = shell.host.files.place(target)
    folder[name] = File(text)


PROGRAMS = {
    "sleep": lambda shell, seconds: shell.host.scheduler.sleep(float(seconds)),
    "sync": lambda _: 0,
    "chmod": lambda shell, _, path: int(shell.host.files.find(path) is None),
    "dmesg": lambda _: 0,
    "pidof": lambda *_: 1,
} | {
    function.__name__[1:]: function
    for function in (_cat, _grep, _sed, _sort, _head, _tail, _tr, _md5sum, _mkdir, _rm, _ln, _mv, _cp)
}
