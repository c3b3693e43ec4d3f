"""A plan in other tools' formats."""
