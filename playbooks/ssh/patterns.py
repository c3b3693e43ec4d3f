"""OpenSSH's host patterns and % tokens."""

import getpass
import os
import re
import socket
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path


def matches(name: str, patterns: Iterable[str]) -> bool:
    """Match with * and ?. A match of a pattern that starts with ! overrules all others."""
    hits = [p for p in patterns if _fits(name, p.removeprefix("!"))]
    return bool(hits) and not any(hit.startswith("!") for hit in hits)


def _fits(name: str, pattern: str) -> bool:
    if "*" not in pattern and "?" not in pattern:
        return name == pattern
    return bool(re.fullmatch(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."), name))


def expand_tokens(text: str, alias: str, settings: Mapping[str, str]) -> str:
    """Fill in %h, %p and the like from a host's settings."""
    tokens = _local_tokens() | {
        "h": settings.get("hostname", alias),
        "n": alias,
        "k": settings.get("hostkeyalias", alias),
        "p": settings.get("port", "22"),
        "r": settings.get("user") or _local_tokens()["u"],
    }
    return re.sub("%(.)", lambda token: tokens.get(token[1], token[0]), text)


@cache
def _local_tokens() -> dict[str, str]:
    name = socket.gethostname()
    user = {"u": getpass.getuser(), "i": str(os.getuid()), "d": str(Path.home())}
    return {"%": "%", "l": name, "L": name.partition(".")[0], **user}
