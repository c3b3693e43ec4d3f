"""What a country's power limits leave of a node's transmit power on each channel."""

from inventories.model.band import DEFAULT_TX_POWER_DBM, Band, band_of
from inventories.model.inventory import Inventory
from inventories.model.phy import CHANNELS
from inventories.regulatory.channels import domain_of, rules_on

_CARD_POWER_DBM = 20
"""What a common card sends with if it is left alone and the rules allow that."""


def power_limit_dbm(inventory: Inventory, channel: int) -> int | None:
    """Return the most that a radio may be set to on a channel, or None if no rule is known."""
    domain = domain_of(inventory)
    rules = domain and rules_on(domain, band_of(inventory, channel), channel)
    return rules.max_power_dbm if rules and not rules.refusal else None


def link_powers_dbm(inventory: Inventory, band: Band) -> list[int]:
    """Return the power of each node at which the band's links, ranges or signals hold.

    That is its `tx_power_dbm`, or else the power recorded with its signals. With neither, it is what a common
    card sends with on the band's least restricted channel.
    """
    usual_dbm = DEFAULT_TX_POWER_DBM
    if band.signals is not None or band.propagation is None:
        limits = [limit for c in CHANNELS[band.phy.ghz] if (limit := power_limit_dbm(inventory, c))]
        usual_dbm = min(_CARD_POWER_DBM, max(limits, default=_CARD_POWER_DBM))
    recorded = {s.source: s.tx_power_dbm for s in band.signals or () if s.tx_power_dbm is not None}
    powers = []
    for name, node in inventory.nodes.items():
        radios = [radio for radio in node.radios if radio.band in (None, band.name)]
        given = [inventory.tx_power_dbm if r.tx_power_dbm is None else r.tx_power_dbm for r in radios]
        powers.append(min((dbm for dbm in given if dbm is not None), default=recorded.get(name, usual_dbm)))
    return powers
