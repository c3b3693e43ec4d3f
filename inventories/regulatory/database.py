"""wireless-regdb: the table that ships with the package, or a regulatory.db as the Linux kernel loads it."""

import hashlib
import json
import os
import struct
from functools import cache
from pathlib import Path

from inventories.base.encodings import unreadable
from inventories.base.errors import InputError
from inventories.regulatory.domain import FLAGS, FrequencyRule, RegulatoryDomain

TABLE = Path(__file__).with_name("regdb.json")
PATH_VARIABLE = "TESTBED_REGDB"

_HEADER = b"RGDB\0\0\0\x14"
"""The mark, and version 20."""
_RADAR_REGIONS = ("", "FCC", "ETSI", "JP")
_MAX_BYTES = 1 << 18
"""Pointers are 16 bits, and count words of four bytes."""


def regulatory_domains() -> dict[str, RegulatoryDomain]:
    """Return each country's rules: from the file that TESTBED_REGDB names, or else from the shipped table."""
    path = os.environ.get(PATH_VARIABLE)
    return read_regulatory_db(Path(path)) if path else _shipped()


@cache
def _shipped() -> dict[str, RegulatoryDomain]:
    table = json.loads(TABLE.read_text(encoding="utf-8"))
    return {
        country: RegulatoryDomain(
            country,
            f"wireless-regdb {table['edition']}",
            region,
            tuple(
                FrequencyRule(start, end, width, dbm, tuple(flags))
                for start, end, width, dbm, *flags in rules
            ),
        )
        for country, (region, *rules) in table["countries"].items()
    }


@cache
def read_regulatory_db(path: Path) -> dict[str, RegulatoryDomain]:
    """The file does not say which edition it is, so its hash stands for that."""
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES)
    except OSError as error:
        raise InputError(f"{PATH_VARIABLE}: {unreadable(path, error)}") from None
    edition = f"{path}, SHA-256 {hashlib.sha256(content).hexdigest()[:12]}"
    domains, offset = {}, len(_HEADER)
    try:
        while content.startswith(_HEADER) and (entry := struct.unpack_from(">2sH", content, offset))[1]:
            country, offset = entry[0].decode("ascii"), offset + 4
            length, count, region = struct.unpack_from("3B", content, 4 * entry[1])
            pointers = struct.unpack_from(f">{count}H", content, 4 * entry[1] + length + length % 2)
            rules = tuple(_rule(content, 4 * pointer) for pointer in pointers)
            domains[country] = RegulatoryDomain(country, edition, _RADAR_REGIONS[region], rules)
    except (struct.error, UnicodeDecodeError, IndexError):
        domains = {}
    if not domains:
        raise InputError(f"{PATH_VARIABLE}: {path} is damaged, or is not a regulatory.db of wireless-regdb.")
    return domains


def _rule(content: bytes, offset: int) -> FrequencyRule:
    bits, power, start_khz, end_khz, width_khz = struct.unpack_from(">xBHIII", content, offset)
    flags = tuple(flag for bit, flag in enumerate(FLAGS) if bits >> bit & 1)
    return FrequencyRule(start_khz / 1000, end_khz / 1000, width_khz / 1000, power / 100, flags)
