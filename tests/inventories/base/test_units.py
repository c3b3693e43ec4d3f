import pytest
from hypothesis import given
from hypothesis import strategies as st

from inventories.base.units import MBPS, parse_quantity


@pytest.mark.parametrize(
    ("text", "mark", "mbps"),
    [
        ("500 kbit/s", None, 0.5),
        ("500KBPS", None, 0.5),
        ("3M", None, 3),
        ("1.2 Gbit/s", None, 1200),
        ("64000 bit/s", None, 0.064),
        ("2,5", None, 2.5),
        ("0,125", None, 0.125),
        ("1.500", None, 1.5),
        ("1,500", ",", 1.5),
        ("1,234.5", None, 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\u00a0234,5", ",", 1234.5),
        ("1,000,000 bps", None, 1),
        ("2.5E-01", None, 0.25),
        ("\uff13", None, 3),
    ],
)
def test_rates(text, mark, mbps):
    assert parse_quantity(text, MBPS, mark) == mbps


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("1,500", None),
        ("1.500", ","),
        ("5 MB/s", None),
        ("1e999", None),
        ("nan", None),
        ("1,2,3", None),
        (True, None),
    ],
)
def test_what_is_ambiguous_or_no_number_is_refused(text, mark):
    with pytest.raises(ValueError, match=r"thousands|bytes|too large|not a number"):
        parse_quantity(text, MBPS, mark)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_reads_back_with_either_mark(number):
    assert parse_quantity(repr(number)) == number
    assert parse_quantity(repr(number).replace(".", ","), decimal_mark=",") == number
