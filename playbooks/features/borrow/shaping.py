"""The queues of `--enforce`, with classes whose rates a node may raise."""

from inventories.model.band import band_of
from playbooks.features.enforce.shaping import ACK_SHARE, RadioClasses, Shaping


class BorrowingShaping(Shaping):
    def classes(self, node: str, channel: int) -> RadioClasses:
        flows, acks, unplanned = super().classes(node, channel)
        # A flow's acknowledgements grow with what it borrows at its other end, which has paid for them.
        acks_mbps = ACK_SHARE * band_of(self._inventory, channel).capacity_mbps
        return RadioClasses(
            {key: each._replace(may_borrow=True) for key, each in flows.items()},
            [each._replace(mbps=max(each.mbps, acks_mbps)) for each in acks],
            unplanned._replace(may_borrow=True),
        )
