"""Naming the hops that fell short in a measurement, and correcting the inventory by what they showed."""
