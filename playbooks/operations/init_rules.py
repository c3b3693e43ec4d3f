"""What the country's rules, as the nodes have them, mean for a first inventory."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from inventories.model.phy import CHANNELS, RADAR_CHANNELS
from inventories.regulatory.channels import WEATHER_RADAR, channels_are
from inventories.regulatory.database import regulatory_domains
from inventories.regulatory.domain import RegulatoryDomain
from inventories.regulatory.reported import global_rules, parse_rules
from playbooks.drivers.base import RADAR_DETECTION, DetectedRadio
from playbooks.node.reading.facts import Facts
from playbooks.operations.init_bands import BandChoice

_ALL_CHANNELS = (*CHANNELS["2.4"], *CHANNELS["5"])


class LocalRules:
    def __init__(
        self, bare: Inventory, facts: Mapping[str, Facts], radios: Mapping[str, Sequence[DetectedRadio]]
    ) -> None:
        """`radios` are those that a mesh could use, by node."""
        self.is_outdoor = bool(bare.outdoor)
        texts = [global_rules(node.sections["iw reg"]) for node in facts.values()]
        self._text = max(texts, key=texts.count)
        reported = parse_rules(self._text)
        self._reported = reported if reported and reported.country.isalpha() else None
        self._domain = self._reported or regulatory_domains().get(bare.country or "")
        self.country = bare.country or (self._domain.country if self._domain and self.is_outdoor else None)
        if self.is_outdoor and self._domain is None:
            raise InputError("--outdoor needs a country whose rules are known, such as --country DE")
        self._indoor = {c for c in _ALL_CHANNELS if self._domain and self._domain.on(c).is_indoor_only}
        shared = [
            (facts[n], r) for n in radios for r in radios[n] if RADAR_DETECTION in (r.channels or {}).values()
        ]
        self._detects_radar = bool(shared) and all(
            radio.bands
            and radio.bands["5"].max_width_mhz in radio.radar_widths_mhz
            and not radio.driver.radar_obstacle(radio, node.sections)
            for node, radio in shared
        )
        self.uses_radar = self.is_outdoor and 36 in self._indoor and self._detects_radar
        """Where a roof loses the usual channels, those with radar are most of what it has."""

    def held_to(self, radio: DetectedRadio) -> DetectedRadio:
        """Return a radio with the channels that the inventory will leave it."""
        if not self.is_outdoor or self._domain is None:
            return radio
        channels = dict(dict.fromkeys(_ALL_CHANNELS) if radio.channels is None else radio.channels)
        closed = WEATHER_RADAR if self._domain.radar_region == "ETSI" else ()
        for channel, why in channels.items():
            if channel in self._indoor:
                channels[channel] = "only for indoors"
            elif self.uses_radar and why == RADAR_DETECTION and channel not in closed:
                channels[channel] = None
        return replace(radio, channels=channels)

    def lines(
        self, bands: Sequence[BandChoice], radios: Sequence[DetectedRadio], *, wants_5ghz: bool
    ) -> Iterator[str]:
        """Yield the inventory's lines that follow its `country`."""
        domain, listed = self._domain, [channel for band in bands for channel in band.channels]
        if self.is_outdoor:
            yield "outdoor: true  # keeps plans off the channels that are only for indoors"
        elif domain and (indoor := [channel for channel in listed if channel in self._indoor]):
            yield f"# In {domain.country}, {channels_are(indoor)} only for indoors. On roofs, use --outdoor."
        if self.uses_radar and not RADAR_CHANNELS.isdisjoint(listed):
            yield "radar: true  # radios listen for a minute before they use a radar channel"
        elif wants_5ghz and any(RADAR_CHANNELS.intersection(radio.channels or ()) for radio in radios):
            way = (
                "list them and set `radar: true`"
                if self._detects_radar
                else "every radio must be able to do that"
            )
            yield f"# Channels 52 to 144 are left out: they need radar detection. To use them, {way}."
        if (
            self.country
            and self._reported
            and _differ(self._reported, regulatory_domains().get(self.country))
        ):
            yield "country_rules: |  # the nodes' own, which differ from those that mesh-testbed holds"
            yield from (f"  {line.strip()}" for line in self._text.splitlines())


def _differ(reported: RegulatoryDomain, known: RegulatoryDomain | None) -> bool:
    widths = [(c, width_mhz) for c in _ALL_CHANNELS for width_mhz in (20, 40, 80) if width_mhz < 80 or c > 14]
    return known is None or any(reported.on(*each) != known.on(*each) for each in widths)
