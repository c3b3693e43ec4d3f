"""The drivers that move an owner's mesh interface to another channel, one for each program that joins."""
