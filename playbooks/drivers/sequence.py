"""The order in which a real card takes changes, whichever program makes them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from playbooks.drivers.base import DetectedRadio, RadioState, switch
from playbooks.shell.steps import Command, Step


class SequencedDriver(ABC):
    def steps(self, card: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        if old.rts_threshold != new.rts_threshold:
            yield Step(self.rts(card, new), self.rts(card, old))
        # Most cards take a power only while they are up.
        repower = old.tx_power_dbm != new.tx_power_dbm
        if repower and not new.up:
            yield Step(self.power(card, new), self.power(card, old), may_fail=True)
        if _membership(old) != _membership(new):
            yield from self._rejoin(card, old, new)
        if repower and new.up:
            yield Step(self.power(card, new), self.power(card, old))

    def _rejoin(self, card: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        # While joined, the kernel refuses a new channel or type, and a rate mask without a basic rate.
        if old.cell is not None and old.mode in ("ibss", "mesh"):
            yield from self.leave(card, old)
        if old.rate_mbps is not None:
            yield Step(self.rate(card, RadioState()), self.rate(card, old))

        up, mode = old.up, old.mode
        # Only a managed interface takes a power save setting, which then lasts through a change of type.
        resave = new.power_save not in (None, old.power_save)
        for next_mode in ("managed", new.mode) if resave else (new.mode,):
            if mode != next_mode:
                if up:
                    yield switch(card, up := False)
                yield Step(self.mode(card, next_mode), self.mode(card, mode))
                mode = next_mode
            if resave:
                yield Step(self.power_save(card, new), self.power_save(card, old))
                resave = False
        if up != new.up:
            yield switch(card, new.up)

        if new.rate_mbps is not None:
            yield Step(self.rate(card, new), self.rate(card, RadioState()))
        if new.cell is not None and new.mode in ("ibss", "mesh"):
            yield from self.join(card, new)

    @abstractmethod
    def join(self, card: DetectedRadio, state: RadioState) -> Iterator[Step]: ...

    def leave(self, card: DetectedRadio, state: RadioState) -> Iterator[Step]:
        for step in reversed(list(self.join(card, state))):
            yield Step(step.undo or ["true"], step.command, step.may_fail, bookkeeping=step.undo is None)

    @abstractmethod
    def mode(self, card: DetectedRadio, mode: str) -> Command: ...

    @abstractmethod
    def rate(self, card: DetectedRadio, state: RadioState) -> Command: ...

    @abstractmethod
    def power(self, card: DetectedRadio, state: RadioState) -> Command: ...

    @abstractmethod
    def power_save(self, card: DetectedRadio, state: RadioState) -> Command: ...

    @abstractmethod
    def rts(self, card: DetectedRadio, state: RadioState) -> Command: ...


def _membership(state: RadioState) -> tuple[object, ...]:
    return state.up, state.mode, state.cell, state.rate_mbps, state.power_save, state.forwarding
