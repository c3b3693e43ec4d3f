"""The two kinds of part that say what a plan puts on a node beside its radios' settings."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, ClassVar

from planner.plan import Plan
from playbooks.deploy.clock import Clock
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.drivers.radio_state import RadioConfig
from playbooks.net.next_hops import Hop
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.state.desired_state import Wanted
from playbooks.node.state.node_state import NodeState

if TYPE_CHECKING:
    from planner.options import PlanOptions

StateOf = Callable[[str], NodeState]
"""Gives the state that a node should be in."""


class Feature:
    """Something that a deploy can switch on. An instance serves one plan, and every method has a default."""

    name: ClassVar[str]
    """What `DeployOptions.features`, and the plan on the nodes, call it. Empty if it needs no switch."""
    activity: ClassVar[str] = ""
    """What the nodes stop doing when a deploy leaves the feature out, if users must be told of that."""
    builds_on: ClassVar[str] = ""
    """The name of a feature that must be on too."""
    reads_queues: ClassVar[bool] = False
    """Whether the nodes' facts must list their queues. That starts `tc`, so it is not done by default."""
    needs_planned_routes: ClassVar[bool] = False
    """If so, it is left out under a routing that does not follow the plan."""
    follows_slowdown: ClassVar[bool] = False
    """Whether `wanted` depends on `Clock.slowdown`. If so, the nodes change whenever that does."""
    outlasts_reboot: ClassVar[bool] = False
    """Whether the nodes boot into the plan. If so, the roster notes its channels."""

    def __init__(self, configs: NodeConfigs, clock: Clock) -> None:
        self.configs, self.clock = configs, clock

    @classmethod
    def plan_options(cls, asked: "PlanOptions") -> "PlanOptions":
        """Return the options with which to make a plan that suits the feature."""
        return asked

    @classmethod
    def plan_warning(cls, plan: Plan, *, is_made_for_it: bool) -> str | None:
        """Say why a plan suits the feature badly, if it does."""
        return None

    @classmethod
    def after_confirm_without(cls, nodes: Mapping[str, ConnectedNode], state_of: StateOf) -> None:
        """Called when a deploy that has the feature switched off is confirmed."""

    def plan_fields(self) -> dict[str, Any]:
        """Return further fields of the plan that the nodes must hold."""
        return {}

    def problems(self, node: ConnectedNode) -> Iterable[Problem]:
        """Return what keeps a node from running the feature. No node has been changed yet."""
        return ()

    def prepare(self) -> None:
        """Called before a deploy or a dry run works out its steps, and not for `status`."""

    def radio_config(self, node: ConnectedNode, config: RadioConfig) -> RadioConfig:
        """Return what is asked of one of a node's radios, with whatever the feature adds."""
        return config

    def wanted(self, node: ConnectedNode) -> Wanted:
        """Return what the feature adds to a node's state. Steps, undo, drift and `restore` follow from it."""
        return Wanted()

    def verify(self) -> None:
        """Raise NodeError unless the feature works on the changed nodes."""

    def around_confirm(self, state_of: StateOf) -> AbstractContextManager[None]:
        """Return a context in which the nodes are confirmed."""
        return nullcontext()

    def steps_at_confirm(self, node: ConnectedNode, state_of: StateOf) -> list[str]:
        """Describe what `around_confirm` will change, for the list of a deploy's steps."""
        return []

    def dead_hops(self, node: ConnectedNode) -> list[Hop]:
        """Return the node's own links that it routes round. Its uplink is a hop to the empty name."""
        return []

    def remark(self, node: ConnectedNode) -> str | None:
        """Return what `status` should say of a node that has not drifted."""
        return None


class Routing(Feature):
    """The part that gives the nodes their addresses and routes. Each deploy has exactly one."""

    name = ""
    """Empty for the default, which the plan on the nodes does not name."""
    follows_plan: ClassVar[bool] = True
    """Whether packets take the plan's paths. If not, only the ends of those paths count."""

    def note_change(self) -> None:
        """Called each time that the nodes have been brought to their states."""

    def verify_last(self) -> None:
        """Called once the features are verified too, as they may divert the traffic that `verify` tried."""

    def await_routes(self) -> None:
        """Wait until the routes are in place."""
