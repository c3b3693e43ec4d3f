"""Choosing each band's width, or the baseline's one channel, by planning each choice."""
