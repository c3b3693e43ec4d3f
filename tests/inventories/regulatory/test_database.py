from pathlib import Path

import pytest

import testbed
from inventories.regulatory.database import TABLE, read_regulatory_db, regulatory_domains
from inventories.regulatory.renew import table_text

SYSTEM_DB = Path("/lib/firmware/regulatory.db")
needs_system_db = pytest.mark.skipif(not SYSTEM_DB.exists(), reason="wireless-regdb is not installed")


@pytest.mark.parametrize(
    ("country", "channel", "width_mhz", "rules"),
    [
        ("DE", 13, 40, ("", False, False, 20)),
        ("DE", 36, 80, ("", True, False, 23)),
        ("DE", 52, 20, ("", True, True, 20)),
        ("DE", 140, 20, ("", False, True, 26)),
        ("DE", 149, 80, ("", False, False, 13)),
        ("KR", 36, 80, ("", False, False, 17)),
        ("US", 11, 20, ("", False, False, 30)),
    ],
)
def test_what_is_allowed(country, channel, width_mhz, rules):
    assert regulatory_domains()[country].on(channel, width_mhz) == rules


@pytest.mark.parametrize(
    ("country", "channel", "width_mhz", "refusal"),
    [
        ("DE", 14, 20, "not allowed"),
        ("DE", 144, 20, "not allowed"),
        ("DE", 140, 40, "not allowed"),
        ("US", 12, 20, "not allowed"),
        ("KP", 36, 40, "not allowed"),
        ("JP", 14, 20, "only for 802.11b"),
        ("00", 36, 20, "only for listening"),
    ],
)
def test_what_is_not(country, channel, width_mhz, refusal):
    assert regulatory_domains()[country].on(channel, width_mhz).refusal == refusal


@needs_system_db
def test_the_table_holds_what_the_kernels_file_does(tmp_path, monkeypatch):
    from inventories.regulatory import database

    (table := tmp_path / TABLE.name).write_text(table_text(SYSTEM_DB, "1"))
    monkeypatch.setattr(database, "TABLE", table)
    renewed, read = database._shipped.__wrapped__(), read_regulatory_db(SYSTEM_DB)
    assert len(read) > 150 and read["DE"].radar_region == "ETSI" and read["DE"].on(36).is_indoor_only
    for country, domain in read.items():
        assert all(renewed[country].on(c, 40) == domain.on(c, 40) for c in (1, 13, 36, 64, 100, 149, 173))


@needs_system_db
def test_another_edition_may_be_named(tmp_path, monkeypatch):
    monkeypatch.setenv("TESTBED_REGDB", str(SYSTEM_DB))
    assert str(SYSTEM_DB) in regulatory_domains()["DE"].edition
    (tmp_path / "cut.db").write_bytes(SYSTEM_DB.read_bytes()[:1000])
    for name, cause in (("cut.db", "is damaged"), ("absent.db", "No such file")):
        monkeypatch.setenv("TESTBED_REGDB", str(tmp_path / name))
        with pytest.raises(testbed.InputError, match=cause):
            regulatory_domains()
