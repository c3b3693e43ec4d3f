"""The text of a first inventory, with comments that say what was chosen and what was left out."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

from inventories.model.capacity import default_capacity_mbps
from inventories.model.inventory import Inventory
from inventories.model.phy import STANDARDS, PhyMode, ghz_of
from playbooks.drivers.base import DetectedRadio
from playbooks.node.checks.radios import MODE_NAMES, choose_mode
from playbooks.node.reading.facts import Facts
from playbooks.operations.init_bands import BandChoice, choose_bands
from playbooks.operations.init_rules import LocalRules

ENCRYPTION_OFFER = "# encryption: sae"
"""Starts a line of the text if every node can encrypt."""

_TOPOLOGY = """\
# Which nodes link is not known yet. Let `testbed survey` measure it, or list the pairs:
# links:
#   - [{0}, {1}]
# The traffic to plan for:
# flows:
#   - {{from: {0}, to: {1}, mbps: 3}}
"""


def inventory_text(bare: Inventory, facts: Mapping[str, Facts], standard: str | None) -> str:
    """`bare` holds the nodes' addresses and the country. Without `standard`, the radios decide."""
    radios = {name: _candidates(node) for name, node in facts.items()}
    rules = LocalRules(bare, facts, _free(facts, radios))
    radios = {name: [*map(rules.held_to, own)] for name, own in radios.items()}
    free = [radio for own in _free(facts, radios).values() for radio in own]
    # Only 802.11s has every standard, so it is the better choice where the radios decide.
    decides = standard is None and any(radio.bands for radio in free)
    mode = "mesh" if rules.uses_radar else choose_mode(bare, free, prefer="mesh" if decides else "ibss")
    free = [radio for radio in free if mode in radio.modes]
    bands = choose_bands(free, mode, standard)

    lines = ["# Written by `testbed init`. Add links and flows, then run `testbed check`.", "name: mesh"]
    if len(bands) == 1:
        lines += _band_lines(bands[0])
    else:
        lines.append("bands:")
        for band in bands:
            lines += [f"  {band.name}:", *(f"    {line}" for line in _band_lines(band))]
    wants_5ghz = standard is None or "5" in STANDARDS[standard].widths_mhz
    lines += [
        *_left_out(free, bands, rules, standard, wants_5ghz=wants_5ghz),
        f"mode: {mode}  # ibss, or mesh for 802.11s",
    ]
    country = f"country: {_quoted(rules.country)}" if rules.country else "# country: DE"
    lines.append(f"{country}  # sets the regulatory domain on the nodes")
    lines += rules.lines(bands, free, wants_5ghz=wants_5ghz)
    lines += _encryption_lines(facts, _free(facts, radios), mode)
    if bare.ssh_config is not None:
        lines.append(f"ssh_config: {_quoted(str(bare.ssh_config.absolute()))}")
    lines.append("nodes:")
    for name, node in bare.nodes.items():
        entries = [
            line for r in radios[name] for line in _radio_lines(facts[name], r, radios[name], mode, bands)
        ]
        empty = "" if any(not line.startswith("#") for line in entries) else " []  # none can be used"
        lines += [f"  {_quoted(name)}:", f"    ssh: {_quoted(node.ssh or '')}", f"    radios:{empty}"]
        lines += [f"      {line}" for line in entries]
    return "\n".join([*lines, _TOPOLOGY.format(*map(_quoted, [*bare.nodes, "other"][:2]))])


def _free(
    facts: Mapping[str, Facts], radios: Mapping[str, Sequence[DetectedRadio]]
) -> dict[str, list[DetectedRadio]]:
    return {name: [r for r in own if not _obstacle(facts[name], r, own)] for name, own in radios.items()}


def _encryption_lines(
    facts: Mapping[str, Facts], free: Mapping[str, Sequence[DetectedRadio]], mode: str
) -> list[str]:
    used = [(name, radio) for name, own in free.items() for radio in own if mode in radio.modes]
    if all(radio.driver.emulated for _, radio in used):
        return []
    for name, radio in used:
        why = radio.driver.encryption_obstacle(radio, facts[name].sections)
        if why := why if "mesh" in radio.modes else "it has no 802.11s":
            cannot = f"{_identity(facts[name], radio)[0]} of {_quoted(name)} cannot encrypt"
            return [f"# The mesh is open to anyone in range, and {cannot}: {why.rstrip('.')}."]
    also = "" if mode == "mesh" else ", with `mode: mesh`"
    return [
        f"# The mesh is open to anyone in range. Every node can encrypt it{also}:",
        f"{ENCRYPTION_OFFER}  # secures every link",
        "# key_file: mesh.key  # one line with a passphrase of 8 to 63 characters",
    ]


def _candidates(facts: Facts) -> list[DetectedRadio]:
    """Return each interface with its preferred driver. An access point yields to the mesh beside it."""
    preferred = {radio.mac: radio for radio in reversed(facts.radios)}.values()
    hosts = {alias for radio in preferred if radio.access_point for alias in radio.aliases}
    kept = [radio for radio in preferred if radio.access_point or radio.interface not in hosts]
    return sorted(kept, key=lambda radio: _identity(facts, radio))


def _identity(facts: Facts, radio: DetectedRadio) -> tuple[str, str]:
    """Return a radio's name and MAC address. Beside hostapd they are those of the lasting interface."""
    name, mac, beside = radio.interface, radio.mac, radio.access_point
    if beside and not beside.movable and beside.interface in radio.aliases:
        name, mac = beside.interface, facts.kernel.interfaces[beside.interface].mac
    return re.sub(r"(?a)[^\w.-]|^[.-]", "_", name), mac


def _obstacle(facts: Facts, radio: DetectedRadio, neighbours: Sequence[DetectedRadio]) -> str | None:
    if how := facts.carries_ssh(radio):
        return f"it {how}"
    if (twin := next(each for each in neighbours if each.hardware == radio.hardware)) is not radio:
        return f"it is the same radio as {_identity(facts, twin)[0]}"
    if radio.access_point and not radio.access_point.allows_mesh:
        return "it cannot run a mesh beside its access point"
    return None


def _band_lines(band: BandChoice) -> list[str]:
    lines = [
        f"standard: {band.standard}",
        f"channels: {list(band.channels)}  # the channels that plans may use",
    ]
    standard = STANDARDS[band.standard]
    if band.fixes_rate:
        capacity_mbps = default_capacity_mbps(
            PhyMode(band.standard, band.ghz, rate_mbps=standard.default_rate_mbps)
        )
        return [
            *lines,
            f"rate_mbps: {standard.default_rate_mbps:g}  # the link rate that radios are held to",
            f"capacity_mbps: {capacity_mbps:g}  # what one link carries alone",
        ]
    if not standard.rates_mbps:
        lines += [f"width_mhz: {band.width_mhz}", f"streams: {band.streams}"]
    return [*lines, "mcs: auto  # rate control stays on; `testbed survey` measures what each link carries"]


def _left_out(
    radios: Sequence[DetectedRadio],
    bands: Sequence[BandChoice],
    rules: LocalRules,
    standard: str | None,
    *,
    wants_5ghz: bool,
) -> Iterator[str]:
    known = {channel for radio in radios for channel in radio.channels or ()}
    if standard is None and any(radio.has_6ghz for radio in radios):
        yield "# 6 GHz is left out: mesh-testbed does not support it."
    uses_5ghz = any(
        not r.forbids(c) for band in bands if band.ghz == "5" for c in band.channels for r in radios
    )
    if wants_5ghz and not uses_5ghz and any(ghz_of(channel) == "5" for channel in known):
        fix = (
            "The cards' own domains may be the cause."
            if rules.country
            else "Run `testbed init` with --country."
        )
        fix = "Outdoors, radar channels may be all that there is." if rules.is_outdoor else fix
        yield f"# No radio may start a network on 5 GHz in its regulatory domain. {fix}"


def _radio_lines(
    facts: Facts,
    radio: DetectedRadio,
    neighbours: Sequence[DetectedRadio],
    mode: str,
    bands: Sequence[BandChoice],
) -> Iterator[str]:
    yield f"# {_capabilities(radio, mode)}"
    name, mac = _identity(facts, radio)
    fields = {"name": _quoted(name), "mac": _quoted(mac)}
    if radio.kernel_driver:
        fields["card"] = _quoted(radio.kernel_driver)
    usable = [channel for band in bands for channel in band.channels_for(radio, mode)]
    own_bands = [band for band in bands if band.channels_for(radio, mode)]
    if len(own_bands) == 1 < len(bands):
        fields["band"] = own_bands[0].name
    if radio.access_point:
        fields["access_point"] = "true"
    if usable and radio.pinned_channel:
        fields["channel"] = str(radio.pinned_channel)
    elif len(usable) < sum(len(band.channels) for band in own_bands):
        fields["channels"] = str(usable)
    entry = "- {" + ", ".join(f"{key}: {value}" for key, value in fields.items()) + "}"

    obstacle = _obstacle(facts, radio, neighbours)
    if obstacle is None and mode not in radio.modes:
        obstacle = f"it has no {MODE_NAMES[mode]} mode"
    if obstacle is None and not usable:
        pinned = f": its access point holds it on channel {radio.pinned_channel}" * bool(radio.pinned_channel)
        obstacle = f"it may use none of the channels{pinned}"
    yield f"# {entry}  # left out: {obstacle}" if obstacle else entry


def _capabilities(radio: DetectedRadio, mode: str) -> str:
    modes = " and ".join(name for key, name in MODE_NAMES.items() if key in radio.modes) or "no mesh mode"
    parts = [f"driver {radio.driver.name}", modes]
    for ghz, can in (radio.bands or {}).items():
        if standards := radio.standards(ghz, mode):
            wide = f", {can.max_width_mhz} MHz, {can.streams} stream{'s' * (can.streams > 1)}"
            parts.append(f"{ghz} GHz: {standards[-1]}{'' if STANDARDS[standards[-1]].rates_mbps else wide}")
    return "; ".join([*parts, *filter(None, [radio.rate_limit])])


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
