"""What a matrix's top left cell and its titles say: which way it runs, and what its figures are."""

import re

from inventories.importers.columns import NUMBER_UNITS, Column, column
from inventories.importers.tabular.csv_rows import Sheet

_NOISE_FLOOR = re.compile(
    r"noise(?:[ _]?(?:floor|level|dbm))?(?: of| is)?[ :=,;]*[-−](\d+(?:[.,]\d+)?) ?(?:dBm)?", re.I
)
_AXES = {
    "↓": "rows",
    "row": "rows",
    "rows": "rows",
    "→": "columns",
    "column": "columns",
    "columns": "columns",
}
_VERBS = {
    "send": "from",
    "sends": "from",
    "sending": "from",
    "receive": "to",
    "receives": "to",
    "receiving": "to",
}


def rows_receive(sheet: Sheet, corner: str) -> bool:
    """Read a corner such as `to\\from` or `from → / to ↓`, or a title such as `Rows: destination`."""
    for text in (corner, *(" ".join(row.cells) for row in sheet.titles)):
        words = re.findall(r"[^\W\d_]+|[↓→]", text.lower()[:300])
        ends = [end for word in words if (end := _end(word))]
        axes = [_AXES[word] for word in words if word in _AXES]
        # An arrow between two ends leads from one to the other, and names no axis.
        if ends and axes and (axes != ["columns"] or len(ends) == 1 or "→" not in words):
            return (ends[0] == "to") == (axes[0] == "rows")
        if ends and text is corner:
            return ends[0] == "to"
    # A lone word above the names along the top says what they are.
    above = sheet.titles[-1].cells if sheet.titles else [""]
    return not above[0] and _end("".join(above).lower().strip(":")) == "from"


def _end(word: str) -> str | None:
    found = column(word, "link") or column(word.removesuffix("s"), "link")
    is_end = found and found.role in ("from", "to") and len(word) > 1
    return found.role if found and is_end else _VERBS.get(word)


def figure_named(corner: str, titles: list[str]) -> Column | None:
    """Read a corner such as `PDR (%)` or `tx\\rx, dBm`, or a title such as `Mean SNR in dB`."""
    if (whole := column(corner, "link")) and whole.role in NUMBER_UNITS.keys() - {"noise", "rate"}:
        return whole
    for text in (corner, *titles):
        words = re.findall(r"[a-z]+", re.sub(_NOISE_FLOOR, "", text[:300]).lower())
        if "snr" in words or "signal to noise" in " ".join(words):
            return Column("SNR", "snr", 0)
        if {"dbm", "rssi"} & set(words):
            return Column("signal", "signal", 0)
    return None


def noise_named(titles: list[str]) -> float | None:
    """Read a title or comment such as `Noise floor: -95 dBm`."""
    found = _NOISE_FLOOR.search(" ".join(titles)[:10_000])
    return -float(found[1].replace(",", ".")) if found else None
