"""`--heal`: nodes that route round a dead node, link or uplink by themselves."""
