"""No routing at all, for a node that only waits on its channels to be found or to find others."""

from typing import Any

from playbooks.deploy.feature import Routing


class WaitingRouting(Routing):
    """The node gets no address, so it can clash with none. A login needs only its link-local one."""

    def plan_fields(self) -> dict[str, Any]:
        return {"prepared": True}
