"""Ranges in the names of hosts, such as n[01:20]."""

import re
import string

from inventories.base import size_limits
from inventories.base.errors import InputError, quoted

_RANGE = re.compile(r"\[([a-zA-Z]|[0-9]{0,9}):([a-zA-Z]|[0-9]{1,9})(?::([0-9]{1,9}))?\]")


def expand_ranges(pattern: str, place: str) -> list[str]:
    """Turn `n[01:03]` into n01, n02 and n03."""
    hosts, position = [""], 0
    for found in _RANGE.finditer(pattern):
        first, last, step = found[1] or "0", found[2], int(found[3] or 1)
        if first.isdigit() != last.isdigit() or not step:
            break
        if first.isdigit():
            numbers = range(int(first), int(last) + 1, step)[: size_limits.NODES + 1]
            parts = [str(number).zfill(len(first) if first[0] == "0" else 0) for number in numbers]
        else:
            letters = string.ascii_letters
            parts = list(letters[letters.index(first) : letters.index(last) + 1 : step])
        if len(hosts) * len(parts) > size_limits.NODES:
            raise too_many(place)
        hosts = [host + pattern[position : found.start()] + part for host in hosts for part in parts]
        position = found.end()
    hosts = [host + pattern[position:] for host in hosts]
    if not hosts or re.search(r"[\[\]]", hosts[0]):
        raise InputError(f"{place}: {quoted(pattern)} is no [group] and no rising range such as n[01:20].")
    return hosts


def too_many(place: str) -> InputError:
    return InputError(
        f"{place}: past the limit of {size_limits.NODES:,} hosts and {size_limits.VALUES:,} variables."
    )
