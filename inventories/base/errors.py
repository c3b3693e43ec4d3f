"""The exceptions that every package raises, and the phrases of their messages."""

import difflib
from collections.abc import Iterable


class TestbedError(Exception):
    """The work failed. The message names the cause; the command exits with status 1."""

    __test__ = False  # pytest would otherwise collect this class from any test module that imports it


class InputError(TestbedError):
    """A file, option or argument is wrong. The command exits with status 2."""


def did_you_mean(name: str, valid: Iterable[str], *, or_list: bool = True) -> str:
    """Return a sentence that offers the nearest valid name, or else the first few of them."""
    by_folded = {choice.casefold(): choice for choice in valid}
    if near := difflib.get_close_matches(name[:200].casefold(), by_folded, n=1, cutoff=0.5):
        return f"Did you mean {by_folded[near[0]]!r}?"
    if not or_list:
        return ""
    choices = list(by_folded.values())
    if not choices:
        return "There are none."
    return f"Choose from: {', '.join(choices[:12])}{', …' if len(choices) > 12 else '.'}"


def quoted(value: object) -> str:
    """Show a value from a file in a message, however large it is."""
    if value is None:
        return "null"
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    text = str(value)
    return repr(text if len(text) <= 60 else text[:60] + "…")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
