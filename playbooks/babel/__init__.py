"""babeld on the nodes: as the way round a failure, and as the routing that plans are compared with."""
