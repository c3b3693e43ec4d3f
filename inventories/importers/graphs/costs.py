"""The figures and prefixes that have a fixed meaning in routing daemons."""

BROKEN_ETX = 4096
"""olsrd's cost for a link that is gone."""
BABEL_INFINITY = 65535
BABEL_PERFECT_COST = 256
"""Of a wireless link that loses nothing."""
OLSRV2_MAX_METRIC = 0xFFFF00
DEFAULT_ROUTES = ("0.0.0.0/0", "0.0.0.0/0.0.0.0", "0.0.0.0/1", "::/0", "::ffff:0.0.0.0/96", "2000::/3")


def is_ethernet_cost(etx: float) -> bool:
    """olsrd gives a cable the cost 0.1, or as near to that as its fixed point comes."""
    return 0.09 < etx < 0.11


def is_infinite(text: str) -> bool:
    return text.lower().lstrip("+.") in ("inf", "infinite", "infinity", "∞")
