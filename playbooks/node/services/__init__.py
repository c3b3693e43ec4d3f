"""The parts of a node's state beside radios and routes: queues, babeld and the boot service."""
