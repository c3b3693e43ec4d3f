"""What is wrong in a document, and where, in the user's words."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.yaml_json import YamlList, YamlMapping

SHOWN = 10
Place = tuple[str | int, ...]

_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_KINDS = {
    "dict": "a mapping (key: value)",
    "model": "a mapping (key: value)",
    "tuple": "a list, such as [a, b]",
    "list": "a list, such as [a, b]",
    "string": "text",
    "path": "a path",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
}


class ValidationIssue(NamedTuple):
    place: Place
    cause: str

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in self.place)
        place = "".join(steps).removeprefix(".")
        return f"{place}: {self.cause}" if place else self.cause


class ValidationIssuesError(InputError):
    """The first few mistakes in a document."""

    def __init__(self, issues: Iterable[ValidationIssue]) -> None:
        self.issues = list(islice(issues, SHOWN))
        super().__init__(self.issues)

    def __str__(self) -> str:
        return "\n".join(map(str, self.issues))

    def in_file(self, origin: str, document: Any = None) -> InputError:
        """Name the file before each mistake, and the line too if `document` came from `parse_yaml`."""
        lines = [(_line_of(issue.place, document), issue) for issue in self.issues]
        lines.sort(key=lambda entry: entry[0])
        return InputError("\n".join(f"{origin}{f':{line}' * bool(line)}: {text}" for line, text in lines))


class BadKeyError(ValueError):
    """Raised by the validator of a whole mapping, to point at one of its keys."""

    def __init__(self, key: object, cause: str) -> None:
        super().__init__(cause)
        self.key = str(key)


def fold_key(key: object) -> str:
    """Make `Rate Mbps` and `rate-mbps` the same key as `rate_mbps`."""
    return re.sub(r"[\s-]+", "_", str(key).strip().casefold())


def issues_in(error: ValidationError) -> Iterator[ValidationIssue]:
    failed: set[Place] = set()
    for detail in error.errors(include_url=False):
        place = tuple(step for step in detail["loc"] if step != "[key]")
        # Pydantic also calls a list too short when its items are wrong.
        if detail["type"] == "too_short" and place in failed:
            continue
        failed.update(place[:length] for length in range(len(place)))
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, BadKeyError):
            yield ValidationIssue((*place, cause.key), str(cause))
        elif detail["type"] == "missing":
            yield ValidationIssue(place[:-1], f"{place[-1]!r} is missing. Add it.")
        else:
            yield ValidationIssue(place, str(cause or _explain(detail)))


def _explain(detail: ErrorDetails) -> str:
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", context["expected"])
        hint = did_you_mean(str(given), choices, or_list=False) if isinstance(given, str) else ""
        return f"must be {context['expected']}, not {quoted(given)}. {hint}".rstrip()
    if kind == "too_short":
        return "is empty. Give at least one."
    if kind == "too_long":
        return f"there are more than the limit of {context['max_length']:,}."
    if bound := next((name for name in _BOUNDS if name in context), None):
        return f"must be {_BOUNDS[bound]} {context[bound]:,.10g}, not {str(given)[:60].removesuffix('.0')}."
    if wanted := _KINDS.get(kind.partition("_")[0]):
        return f"must be {wanted}, not {quoted(given)}."
    return f"{detail['msg']}."


def _line_of(place: Place, document: Any) -> int:
    line = min(document.lines.values(), default=1) if isinstance(document, YamlMapping) else 0
    for step in place:
        if isinstance(document, YamlList) and isinstance(step, int) and step < len(document):
            line, document = document.lines[step], document[step]
        elif isinstance(document, YamlMapping):
            alike = (key for key in document if fold_key(key) == fold_key(step))
            key = str(step) if step in document else next(alike, None)
            if key is None:
                break
            line, document = document.lines.get(key, line), document[key]
    return line
