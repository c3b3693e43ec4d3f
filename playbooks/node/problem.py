"""Something that stands between a node and a deploy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    problem: str
    fix: str = ""
    blocks: bool = True
    """False for a remark that does not keep the node from working."""

    def __str__(self) -> str:
        return f"{self.problem}. {self.fix}" if self.fix else self.problem
