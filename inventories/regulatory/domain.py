"""One country's rules, and what they allow on a channel."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from inventories.model.phy import bonded_channels, frequency_mhz

FLAGS = ("no-ofdm", "no-outdoor", "dfs", "no-ir", "auto-bw")
"""In the order of their bits in regulatory.db."""


class FrequencyRule(NamedTuple):
    start_mhz: float
    end_mhz: float
    max_width_mhz: float
    max_power_dbm: float
    """As radiated, with the antenna's gain."""
    flags: tuple[str, ...]


class ChannelRules(NamedTuple):
    refusal: str = ""
    """Why no mesh may use the channel, as in "not allowed"."""
    is_indoor_only: bool = False
    needs_radar_detection: bool = False
    max_power_dbm: int = 0
    """Rounded down, as the kernel does."""


@dataclass(frozen=True)
class RegulatoryDomain:
    country: str
    edition: str
    """Of the database."""
    radar_region: str
    """FCC, ETSI, JP, or nothing."""
    rules: tuple[FrequencyRule, ...]

    def on(self, channel: int, width_mhz: int = 20, *, is_ofdm: bool = True) -> ChannelRules:
        """Return the strictest rules of a channel's parts. Each 20 MHz must lie within one rule."""
        found = [self._rule_at(frequency_mhz(part)) for part in bonded_channels(channel, width_mhz)]
        rules = [rule for rule in found if rule]
        flags = {flag for rule in rules for flag in rule.flags}
        if len(rules) < len(found) or any(self._max_width_mhz(rule) < width_mhz for rule in rules):
            return ChannelRules("not allowed")
        if "no-ir" in flags:
            return ChannelRules("only for listening")
        if "no-ofdm" in flags and is_ofdm:
            return ChannelRules("only for 802.11b")
        power_dbm = math.floor(min(rule.max_power_dbm for rule in rules))
        return ChannelRules("", "no-outdoor" in flags, "dfs" in flags, power_dbm)

    def _rule_at(self, mhz: int) -> FrequencyRule | None:
        return next(
            (rule for rule in self.rules if rule.start_mhz <= mhz - 10 < mhz + 10 <= rule.end_mhz), None
        )

    def _max_width_mhz(self, rule: FrequencyRule) -> float:
        """With `auto-bw`, a channel may be as wide as the rule and those that adjoin it."""
        if "auto-bw" not in rule.flags:
            return rule.max_width_mhz
        start, end = rule.start_mhz, rule.end_mhz
        for other in (*self.rules, *reversed(self.rules)):
            if other.start_mhz <= end and start <= other.end_mhz:
                start, end = min(start, other.start_mhz), max(end, other.end_mhz)
        return end - start
