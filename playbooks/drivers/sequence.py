"""The order in which a real card takes changes, whichever program makes them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

from playbooks.drivers.base import DetectedRadio, Driver, link_step
from playbooks.drivers.radio_state import RadioState
from playbooks.shell.steps import Command, Step


class SequencedDriver(Driver, ABC):
    def steps(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        if old.rts_threshold != new.rts_threshold:
            yield Step(self.rts(radio, new), self.rts(radio, old))
        # Most radios take a power only while they are up.
        repower = old.tx_power_dbm != new.tx_power_dbm
        if repower and not new.up:
            yield Step(self.power(radio, new), self.power(radio, old), may_fail=True)
        if _membership(old) != _membership(new):
            yield from self._rejoin(radio, old, new)
        else:
            yield from self.while_joined(radio, old, new)
        if repower and new.up:
            yield Step(self.power(radio, new), self.power(radio, old))

    def _rejoin(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        # While joined, the kernel refuses a new channel or type.
        if old.bss is not None and old.mode in ("ibss", "mesh"):
            yield from self.leave(radio, old)
        if old.key not in (None, new.key):
            yield old.key.remove_step(radio.mac)
        if new.key not in (None, old.key):
            yield new.key.install_step(radio.mac)

        up, mode = old.up, old.mode
        # Only a managed interface takes a power save setting, which then lasts through a change of type.
        # A card that has no power save refuses it, so reading back decides.
        resave = new.power_save not in (None, old.power_save)
        for next_mode in ("managed", new.mode) if resave else (new.mode,):
            if mode != next_mode:
                if up:
                    yield link_step(radio, up := False)
                yield Step(self.mode(radio, next_mode), self.mode(radio, mode))
                mode = next_mode
            if resave:
                yield Step(self.power_save(radio, new), self.power_save(radio, old), may_fail=True)
                resave = False
        if up != new.up:
            yield link_step(radio, new.up)

        if new.bss is not None and new.mode in ("ibss", "mesh"):
            yield from self.join(radio, new)

    def while_joined(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        """Yield any further steps between two states in which the radio is in the same network."""
        return iter(())

    @abstractmethod
    def join(self, radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
        """Yield the steps that join the state's network and fix its rate. Leaving undoes them in reverse."""

    def leave(self, radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
        for step in reversed(list(self.join(radio, state))):
            yield replace(step.reversed(), bookkeeping=step.undo is None)

    @abstractmethod
    def mode(self, radio: DetectedRadio, mode: str) -> Command: ...

    @abstractmethod
    def power(self, radio: DetectedRadio, state: RadioState) -> Command: ...

    @abstractmethod
    def power_save(self, radio: DetectedRadio, state: RadioState) -> Command: ...

    @abstractmethod
    def rts(self, radio: DetectedRadio, state: RadioState) -> Command: ...


def _membership(state: RadioState) -> RadioState:
    """Return the part of a state that can change only while the radio is in no network."""
    radar = state.radar and replace(state.radar, fallback=state.bss or state.radar.fallback, peers=())
    return replace(state, rts_threshold=None, tx_power_dbm=None, coverage_class=None, radar=radar)
