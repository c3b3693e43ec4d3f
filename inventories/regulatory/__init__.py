"""What each country allows a radio to do, as wireless-regdb records it."""
