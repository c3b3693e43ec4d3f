"""What keeps a plan's channels from being put on an owner's mesh, or would cut a node off."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from inventories.base.errors import InputError, did_you_mean
from inventories.model.band import band_of, bands_of
from inventories.model.inventory import Inventory
from inventories.model.phy import ghz_of
from inventories.model.topology import Adjacency, has_topology, topology
from planner.plan import Plan
from playbooks.channels_only.node import RetunedNode, channel_of
from playbooks.channels_only.peering import Peers, radio_links
from playbooks.channels_only.retuning.base import OwnersRadio, listens_for_radar
from playbooks.channels_only.retuning.by_iw import RetuningByIw
from playbooks.channels_only.retuning.by_uci import OPTIONS, RetuningByUci
from playbooks.channels_only.wanted import can_be_retuned, state_on
from playbooks.drivers.uci_config import Router
from playbooks.net.next_hops import Hop
from playbooks.node.managers.network_managers import SharedManagerError, radio_releases
from playbooks.node.problem import Problem


def node_problems(inventory: Inventory, node: RetunedNode) -> Iterator[Problem]:
    """Yield what would keep any channels from being deployed on a node."""
    if not node.facts.privileged:
        yield Problem(
            "the login may not configure the network", "Log in as root, or allow sudo with no password."
        )
    if node.facts.record and not node.record:
        yield Problem(
            "it runs a whole plan, whose routes new channels would break", "Run `testbed restore` first."
        )
        return
    for radio in inventory.nodes[node.name].radios:
        if radio.name not in node.hardware:
            present = [found.interface for found in node.facts.radios]
            yield Problem(f"there is no radio {radio.name}", did_you_mean(radio.name, present))


def channel_problems(inventory: Inventory, plan: Plan, node: RetunedNode) -> Iterator[Problem]:
    """`inventory` is at the plan's widths."""
    linked = {channel for a, b, channel in radio_links(inventory, plan) if node.name in (a, b)}
    for name, channel in plan.radios.get(node.name, {}).items():
        if channel is not None:
            yield from _radio_problems(inventory, node, name, [channel], is_linked=channel in linked)


def problems_under_any_plan(inventory: Inventory, node: RetunedNode) -> Iterator[Problem]:
    """Yield what keeps a radio from any of the channels that a plan may give it, which are of its band."""
    for radio in inventory.nodes[node.name].radios:
        today = channel_of(node.listed[radio.name].state) if radio.name in node.listed else None
        usable = inventory.usable_channels(radio)
        in_band = [channel for channel in usable if today and ghz_of(channel) == ghz_of(today)]
        yield from _radio_problems(inventory, node, radio.name, in_band or usable, is_linked=True)


def _radio_problems(
    inventory: Inventory, node: RetunedNode, name: str, channels: Sequence[int], *, is_linked: bool
) -> Iterator[Problem]:
    radio = node.listed.get(name)
    if radio and not isinstance(radio, OwnersRadio):
        return
    if not isinstance(radio, OwnersRadio) or radio.state.bss is None:
        fix = "Start the node's own mesh first, or take the radio out of the inventory."
        yield Problem(f"{name} is in no mesh, so it has no channel to change", fix, is_linked)
        return
    if not can_be_retuned(node, radio):
        cause = f"{name} cannot be retuned: it has no peer, whose beacons would tell its mesh's name"
        fix = "Join it through wpa_supplicant, or pin its `channel` in the inventory."
        if set(channels) - {channel_of(radio.state)}:
            yield Problem(cause, fix, is_linked)
        return
    with_radar = []
    for channel in channels:
        state = state_on(inventory, node, radio, channel)
        if state != radio.state:
            problems = list(_retuning_problems(inventory, node, name, radio, channel))
            yield from problems
            if not problems and listens_for_radar(radio, state):
                with_radar.append(str(channel))
    if with_radar:
        yield Problem(
            f"{name} listens for radar for a minute before it joins on channel {', '.join(with_radar)}, "
            "and has no fallback there",
            "After a hit its own software picks a channel, which may split the mesh or be only for indoors. "
            "To avoid that, plan without `radar: true`.",
            blocks=False,
        )


def _retuning_problems(
    inventory: Inventory, node: RetunedNode, name: str, radio: OwnersRadio, channel: int
) -> Iterator[Problem]:
    today, width_mhz = channel_of(radio.state), band_of(inventory, channel).phy.width_mhz
    if today and ghz_of(today) != ghz_of(channel):
        fix = f"Give it `channel_today: {today}` or its `band` in the inventory, and plan again."
        yield Problem(f"{name} is in {ghz_of(today)} GHz, and the plan would move it to another band", fix)
    elif why := radio.forbids(channel, width_mhz, radar=bool(inventory.radar)):
        fix = "Take that channel out of the inventory, and plan again."
        if "radar" in why:
            fix = "That takes `radar: true`, a card that detects it, and wpa_supplicant or OpenWrt."
        yield Problem(f"{name} may not use channel {channel} ({why})", fix)
    elif (band := (radio.bands or {}).get(ghz_of(channel))) and band.max_width_mhz < width_mhz:
        yield Problem(f"{name} has at most {band.max_width_mhz} MHz", "Lower `width_mhz`, and plan again.")
    if isinstance(radio.driver, RetuningByUci):
        pending = Router(node.facts.sections).uncommitted("wireless")
        if others := [path for path in pending if path.rpartition(".")[2] not in OPTIONS]:
            cause = f"restarting {name} would put uncommitted changes into effect: {', '.join(others)}"
            yield Problem(cause, "Commit or revert them.")
        return
    try:
        holders = [release.holder for release in radio_releases(node.facts.sections, radio, set())]
        # systemd-networkd sets only addresses.
        holder = next((holder for holder in holders if "networkd" not in holder), None)
    except SharedManagerError:
        holder = "wpa_supplicant"
    if holder == "wpa_supplicant" and isinstance(radio.driver, RetuningByIw):
        fix = "Install wpa_cli, and give wpa_supplicant a `ctrl_interface`."
        yield Problem(f"the wpa_supplicant of {name} cannot be told a new channel", fix)
    elif holder not in (None, "wpa_supplicant"):
        yield Problem(f"{holder} runs {name}, and would put its own channel back", "Set the channel there.")
    elif radio.mode == "mesh" and not radio.joined.parameters:
        yield Problem(f"this iw cannot list the mesh parameters of {name}, which would be lost", "Update it.")


def require_one_mesh(inventory: Inventory, plan: Plan, nodes: Mapping[str, RetunedNode]) -> None:
    """Refuse a plan that links radios which cannot peer, or that leaves the mesh in more pieces."""
    links = radio_links(inventory, plan)
    for a, b, channel in links:
        radios = [nodes[end].listed.get(plan.radio_on(end, channel)) for end in (a, b)]
        meshes = {(r.mode, r.joined.name) for r in radios if isinstance(r, OwnersRadio) and r.joined.name}
        if len(meshes) > 1:
            names = " and ".join(f"{name!r} ({mode})" for mode, name in sorted(meshes))
            raise InputError(
                f"the plan links {a} and {b} on channel {channel}, but those radios are in two meshes: "
                f"{names}. Give each mesh a band of its own in the inventory, and plan again."
            )
    if has_topology(inventory):
        whole = _islands(nodes, topology(inventory).links)
        if len(pieces := _islands_over(inventory, nodes, links)) > len(whole):
            cut_off = next(piece for piece in reversed(pieces) if piece not in whole)
            raise InputError(
                f"under this plan no link would lead to {', '.join(cut_off)}. "
                "`testbed plan --channels-only` keeps every node connected."
            )


def _islands_over(inventory: Inventory, names: Iterable[str], links: Iterable[Hop]) -> list[list[str]]:
    """Return the groups of nodes that these links and the cables join, the largest first."""
    return _islands(names, [*(link[:2] for link in links), *(c.ends for c in inventory.cables)])


def _islands(names: Iterable[str], pairs: Iterable[tuple[str, str]]) -> list[list[str]]:
    linked: dict[str, set[str]] = {name: set() for name in names}
    for a, b in pairs:
        if a in linked and b in linked:
            linked[a].add(b)
            linked[b].add(a)
    return Adjacency(linked, {}).islands()


def stranger_problems(
    node: RetunedNode, moving: Iterable[str], peers: Peers, known_macs: Iterable[str], *, may_strand: bool
) -> Iterator[Problem]:
    """Yield a problem if the radios that move have peers which are none of the nodes that move with them."""
    ours = set(known_macs)
    strangers = {
        name: sorted(peers.get((node.name, name), set()) - ours)
        for name, radio in node.listed.items()
        if isinstance(radio, OwnersRadio)
    }
    if left := [mac for name in moving for mac in strangers.get(name, ())]:
        keeps_others = any(macs for name, macs in strangers.items() if name not in moving)
        yield Problem(
            f"it would leave behind peers that are not in the plan: {', '.join(left)}",
            "Its other radio keeps such peers."
            if keeps_others
            else "List those nodes, plan with --keep-band, or pass --allow-management-radio.",
            blocks=not (keeps_others or may_strand),
        )


def cut_off_by_reboot(inventory: Inventory, plan: Plan, nodes: Mapping[str, RetunedNode]) -> list[str]:
    """Return the nodes that would have no link if they alone came back on their owner's channels."""
    if not has_topology(inventory):
        return []
    reach = {name: topology(inventory, band).linked for name, band in bands_of(inventory).items()}

    def has_link(name: str, channel: int) -> bool:
        near = reach.get(band_of(inventory, channel).name, {}).get(name, ())
        return any(channel in plan.radios.get(other, {}).values() for other in near)

    owners = {
        name: [c for radio in node.listed.values() if (c := channel_of(node.owners_state(radio)))]
        for name, node in nodes.items()
    }
    return [
        name
        for name, channels in owners.items()
        if channels and not inventory.cables_at(name) and not any(has_link(name, c) for c in channels)
    ]
