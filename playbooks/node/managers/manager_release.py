"""Something that a network manager lets go of while a plan is deployed."""

from dataclasses import dataclass, field

from playbooks.shell.steps import Script, Step


@dataclass(frozen=True)
class ManagerRelease:
    subject: str
    holder: str
    take: str
    """Shell text, like `give_back`."""
    give_back: str
    wait_s: int = field(default=0, compare=False)

    def taking(self) -> Step:
        label = f"take {self.subject} from {self.holder}"
        return Step(Script(self.take), Script(self.give_back), label=label, wait_s=self.wait_s)

    def giving_back(self) -> Step:
        label = f"hand {self.subject} back to {self.holder}"
        return Step(Script(self.give_back), Script(self.take), label=label, wait_s=self.wait_s)


def wait_until(condition: str, seconds: int = 10) -> str:
    """Return shell text that fails unless a condition comes true in time."""
    tries = " ".join(str(number + 1) for number in range(seconds))
    return f"(for try in {tries}; do {condition} && exit; sleep 1; done; exit 1)"
