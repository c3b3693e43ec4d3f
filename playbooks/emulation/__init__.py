"""What a session needs only when its nodes are those of the emulated lab."""
