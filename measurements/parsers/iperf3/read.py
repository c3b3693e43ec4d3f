"""The one reader of iperf3 output, for live runs and for imported logs."""

import re
from dataclasses import replace

from measurements.parsers.iperf3.json_documents import documents_and_text
from measurements.parsers.iperf3.json_log import json_results
from measurements.parsers.iperf3.result import CUT_SHORT, NEVER_STARTED, Iperf3Result
from measurements.parsers.iperf3.text_log import text_results

_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}[mK]")


def read_log(log: str) -> list[Iperf3Result]:
    """Return a result for each test in a log and each of its directions, in order, and at least one."""
    text = _COLOUR.sub("", log.replace("\r", "")).replace("\u00a0", " ").replace("–", "-")
    if results := _results(text):
        return results
    if '"bits_per_second"' in text:
        return [Iperf3Result(cause="the log is a fragment of iperf3's JSON, with no start and no totals")]
    if not text.strip():
        return [Iperf3Result(cause="the log is empty")]
    return [
        Iperf3Result(cause=f"this is not an iperf3 log; it begins {text.strip().splitlines()[0][:100]!r}")
    ]


def _results(log: str) -> list[Iperf3Result]:
    results: list[Iperf3Result] = []
    before, from_text = "", list[Iperf3Result]()
    for part in documents_and_text(log):
        if isinstance(part, str):
            before, from_text = part, list(text_results(part))
            if results and from_text and _is_about(results[-1], part, from_text[0]):
                results[-1] = replace(results[-1], cause=results[-1].cause and from_text[0].cause)
                del from_text[0]
            results += from_text
            continue
        from_json = json_results(part)
        if from_text and before.rstrip().endswith("Server JSON output:"):
            # The client's text has told of this test. The server may know better what arrived.
            if results[-1].basis != "receiver" and from_json[0].basis == "receiver":
                results[-1] = from_json[0]
        elif from_text and results[-1].cause and results[-1].cause == from_json[0].cause:
            results[-1:] = from_json  # Standard error came first.
        else:
            results += from_json
        from_text = []
    return results


def _is_about(document: Iperf3Result, text_after: str, first: Iperf3Result) -> bool:
    """Some versions print the cause of a failure after the JSON, instead of in it or as well."""
    if not text_after.lstrip().startswith("iperf3: "):
        return False
    is_stopped_server = (first.cause or "").startswith("interrupt") and not document.cause
    return is_stopped_server or document.cause in (NEVER_STARTED, CUT_SHORT, first.cause)
