"""What every reader and writer of files needs: errors, limits, units and encodings."""
