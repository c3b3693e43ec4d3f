"""Cutting a log into the JSON of each test, as a document or a stream of events, and the text between."""

import json
import re
from collections.abc import Iterator
from typing import Any

Document = dict[str, Any]

REVERSE = "_bidir_reverse"

_OPENING = re.compile(r'\{\s*"(?:(?:start|end)"\s*:\s*\{|intervals"\s*:\s*\[|(?:event|error|title)"\s*:\s*")')
_NOT_A_NUMBER = re.compile(r'":\s*-?(?:nan(?:\(\w+\))?|inf(?:inity)?)(?=\s*[,}])', re.IGNORECASE)
_STRAY_LINE = re.compile(r"^(?:warning|iperf3): .*$", re.IGNORECASE | re.MULTILINE)
_EVENTS = ("start", "interval", "error", "server_output_json", "end")


def documents_and_text(log: str) -> Iterator[Document | str]:
    """Yield each test's JSON once, and the text around it, in the log's order."""
    seen = set()
    for part in _joined_events(_objects_and_text(log)):
        # Tests that ran differ in their times. Tests that never started may well look alike.
        if isinstance(part, dict) and (part.get("end") or part.get("intervals")):
            if (key := json.dumps(part, sort_keys=True)) in seen:
                continue
            seen.add(key)
        yield part


def _joined_events(parts: Iterator[Document | str]) -> Iterator[Document | str]:
    streamed: Document = {}
    between: list[str] = []
    for part in parts:
        if isinstance(part, str):
            if streamed:
                between.append(part)
            else:
                yield part
            continue
        event = part.get("event")
        is_next = event in ("start", None) or (
            event in ("interval", "error", "end") and ("end" in streamed or event in streamed)
        )
        if streamed and is_next:
            # --json-stream-full-output prints the whole test again after its events.
            is_repeated = event is None and all(part.get(k) == streamed.get(k) for k in ("end", "error"))
            yield streamed
            yield "\n".join(between)
            streamed, between = {}, []
            if is_repeated:
                continue
        if event is None:
            yield part
        elif event == "interval":
            streamed.setdefault("intervals", []).append(part.get("data"))
        elif event in _EVENTS:
            streamed[event] = part.get("data")
    if streamed:
        yield streamed
        yield "\n".join(between)


def _objects_and_text(log: str) -> Iterator[Document | str]:
    log = _NOT_A_NUMBER.sub('":null', log)
    # Standard error may be mixed into a document. Blanking its lines keeps the offsets.
    blanked = _STRAY_LINE.sub(lambda line: " " * len(line[0]), log)
    position = text_start = 0
    while opening := _OPENING.search(blanked, position):
        found, length = _object_at(blanked, opening.start())
        if not found.keys() & {"start", "end", "intervals", "event", "error"}:
            position = opening.end()
            continue
        yield log[text_start : opening.start()]
        yield found
        position = text_start = max(opening.end(), opening.start() + length)
    yield log[text_start:]


def _object_at(text: str, start: int) -> tuple[Document, int]:
    # A decoder's error counts the lines before it, so it gets no more of the log than it needs.
    decoder = json.JSONDecoder(object_pairs_hook=_keep_both_directions, strict=False)
    size = 8192
    while True:
        try:
            return decoder.raw_decode(text[start : start + size])
        except json.JSONDecodeError as error:
            ran_out = error.pos > size - 32 or error.msg.startswith("Unterminated")
            if not ran_out or start + size >= len(text):
                break
            size *= 8
        except (ValueError, RecursionError):
            break
    return {"error": "the JSON is cut off or damaged"}, 0


def _keep_both_directions(pairs: list[tuple[str, Any]]) -> Document:
    # Before 3.11, --bidir wrote each total twice under one key.
    kept: Document = {}
    for key, value in pairs:
        kept[key + REVERSE if key in kept and key.startswith("sum") else key] = value
    return kept
