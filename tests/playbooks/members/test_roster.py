"""Who gets which number, on machines that are no more than their MAC addresses and what they have stored."""

from itertools import pairwise
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import testbed
from playbooks.members.membership import Membership
from playbooks.members.stored_plan import plan_text, with_mesh
from playbooks.net.addressing import Addressing
from playbooks.net.iproute import Address, IpState
from playbooks.node.saved_state import PLAN_FILE, SavedState
from tests.support.plans import plan_of


class Box:
    """Stands in for the `Facts` of a machine with two radios."""

    def __init__(self, serial):
        self.node = f"box{serial}"
        self.cards = {f"wlan{i}": SimpleNamespace(mac=f"02:00:00:00:{serial:02x}:0{i}") for i in (0, 1)}
        self.stored = {}, None, IpState(), {}
        self.reboot()

    def reboot(self):
        self.files, self.record, self.kernel, self.deployed_radios = self.stored

    def find_radio(self, radio):
        return self.cards.get(radio.name)

    @property
    def addresses(self):
        return {address.prefix.removesuffix("/32") for address in self.kernel.addresses}


def inventory_of(boxes, **fields):
    return testbed.Inventory(nodes={name: {"ssh": box.node} for name, box in boxes.items()}, **fields)


def deploy(boxes, away=(), flows=(), retired=(), persist=False, **fields):
    """`boxes` are by their names in the inventory. Return the number of each."""
    inventory, present = inventory_of(boxes, **fields), {n: b for n, b in boxes.items() if n not in away}
    plan = plan_of(dict.fromkeys(present, (1, 6)), *([(f"{a} 1 {b}", 1)] for a, b in flows), failed=away)
    roster = Membership(inventory, present).after_deploy(plan, outlasts_reboot=persist, retired=retired)
    addressing = Addressing(inventory, roster.numbers(boxes))
    for name, box in present.items():
        own = [addressing.of_node[name], *(addressing.of_radio[name, radio] for radio in box.cards)]
        for index, ends in enumerate(flows):
            own += [addressing.of_path(index, 0, len(flows))[ends.index(name)]] if name in ends else []
        box.kernel = IpState(addresses={Address("lo", f"{address}/32") for address in own})
        box.files = {PLAN_FILE: with_mesh(plan_text(plan, {}, None, []), roster, inventory, [])}
        box.record = SavedState(str(inventory.network))
        box.deployed_radios = {card.mac: card for card in box.cards.values()}
        if persist:
            box.stored = box.files, box.record, box.kernel, box.deployed_radios
    return addressing.number_of


@pytest.fixture
def boxes():
    made = {name: Box(serial) for serial, name in enumerate("abcd", 1)}
    assert deploy(made) == {"a": 1, "b": 2, "c": 3, "d": 4}
    return SimpleNamespace(**made)


def test_a_number_goes_with_the_machine_whatever_its_name_and_place(boxes):
    edited = {"new": Box(9), "d": boxes.d, "a": boxes.c, "c": boxes.a}
    boxes.c.reboot()
    assert deploy(edited, network="10.9.0.0/20") == {"new": 5, "d": 4, "a": 3, "c": 1}
    assert boxes.c.addresses == {"10.9.0.3", "10.9.4.5", "10.9.4.6"}
    assert Membership(inventory_of(edited), edited).departed_addresses == {"b": "10.9.0.2"}


def test_a_node_that_is_renamed_while_it_is_off_is_known_by_its_login(boxes):
    assert deploy({"x": boxes.a, "b": boxes.b}, away=["x"]) == {"x": 1, "b": 2}


@pytest.mark.parametrize(
    ("name", "ssh", "number", "departed"),
    [("b", "box2", 2, []), ("b", "box9", 5, ["b-2"]), ("other", "box2", 5, ["b"])],
)
def test_other_hardware_inherits_a_number_only_with_the_name_and_the_login(
    boxes, name, ssh, number, departed
):
    spare = Box(9)
    spare.node = ssh
    edited = {"a": boxes.a, name: spare, "c": boxes.c, "d": boxes.d}
    assert deploy(edited)[name] == number
    assert list(Membership(inventory_of(edited), edited).departed) == departed


def test_a_card_keeps_its_address_under_another_name(boxes):
    boxes.a.cards = dict(zip(boxes.a.cards, reversed(boxes.a.cards.values()), strict=True))
    addressing = Membership(inventory_of(vars(boxes)), vars(boxes)).addressing
    assert [addressing.of_radio["a", radio] for radio in ("wlan0", "wlan1")] == ["10.77.64.2", "10.77.64.1"]


def test_a_node_that_was_deployed_alone_on_a_desk_gives_way_to_the_mesh(boxes):
    new = Box(9)
    for name in "xyz":  # its roster is now of a later generation than the mesh's
        assert deploy({name: new}) == {name: 1}
    assert deploy({"z": new, "a": boxes.a}) == {"z": 5, "a": 1}


def test_nodes_that_missed_a_deploy_do_not_outvote_those_that_had_it(boxes):
    deploy(vars(boxes), away=["b", "c", "d"])
    assert Membership(inventory_of(vars(boxes)), vars(boxes)).stored.plan.failed == ("b", "c", "d")


def test_the_numbers_of_retired_nodes_are_given_only_when_no_others_are_left(boxes, monkeypatch):
    monkeypatch.setattr("playbooks.members.membership.NODE_TABLES", 6)
    rest = {"a": boxes.a, "c": boxes.c}
    deploy(rest, retired=["b"])
    assert deploy(rest | {"x": Box(8), "y": Box(9)}) == {"a": 1, "c": 3, "x": 5, "y": 2}


def test_a_retired_node_that_is_switched_on_again_shares_no_address(boxes):
    deploy(vars(boxes), flows=["ab"], persist=True)
    rest = {"a": boxes.a, "c": boxes.c}
    deploy(rest, retired=["b"])
    deploy(rest, flows=["ac"], persist=True)
    assert boxes.b.addresses.isdisjoint(boxes.a.addresses | boxes.c.addresses)


def test_the_stored_plan_keeps_its_addresses_when_it_is_deployed_again_without_being_stored(boxes):
    deploy(vars(boxes), flows=["ab"], persist=True)
    deploy(vars(boxes), flows=["ab"])
    assert "10.77.128.0" in boxes.a.addresses


@given(st.data())
def test_no_edit_moves_an_address_or_gives_one_twice(data):
    machines, first_seen = [Box(serial) for serial in range(6)], {}
    for _ in range(6):
        # The first machine stands for the one that --via names. Without a witness, a mesh starts afresh.
        others = data.draw(st.lists(st.sampled_from(machines[1:]), unique=True))
        listed = data.draw(st.permutations([machines[0], *others]))
        boxes = dict(zip(data.draw(st.permutations("abcdef")), listed, strict=False))
        away = [
            n for n, box in boxes.items() if box in others and box in first_seen and data.draw(st.booleans())
        ]
        present = [name for name in boxes if name not in away]
        persist = data.draw(st.booleans())
        numbers = deploy(boxes, away, flows=list(pairwise(present)), persist=persist)
        for name in present:
            assert first_seen.setdefault(boxes[name], numbers[name]) == numbers[name]
        texts = [box.files.get(PLAN_FILE) for box in machines]
        deploy(boxes, away, flows=list(pairwise(present)), persist=persist)
        assert [box.files.get(PLAN_FILE) for box in machines] == texts
        if others and data.draw(st.booleans()):
            others[0].reboot()
        held = [address for box in machines for address in box.addresses]
        assert len(held) == len(set(held))
