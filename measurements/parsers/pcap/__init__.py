"""Reading 802.11 captures."""
