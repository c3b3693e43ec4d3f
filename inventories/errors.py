"""The exceptions that every package raises."""

import difflib
from collections.abc import Iterable


class TestbedError(Exception):
    """The work failed. The message names the cause; the command exits with status 1."""

    __test__ = False  # pytest would otherwise collect this class from any test module that imports it


class InputError(TestbedError):
    """A file, option or argument is wrong. The command exits with status 2."""


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """Return a sentence that offers the nearest valid name, or else the first few of them."""
    by_folded = {choice.casefold(): choice for choice in valid}
    if near := difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5):
        return f"Did you mean {by_folded[near[0]]!r}?"
    choices = list(by_folded.values())
    if not choices:
        return "There are none."
    return f"Choose from: {', '.join(choices[:12])}{', …' if len(choices) > 12 else ''}."
