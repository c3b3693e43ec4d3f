"""The sizes past which input is refused. Each stands well above real use."""

FILE_BYTES = 32_000_000
NESTING = 32
VALUES = 1_000_000
"""Values in one YAML, JSON or XML file. A YAML alias counts as all that it stands for."""
TABLE_ROWS = 250_000
TABLE_COLUMNS = 20_000
TABLE_CELLS = 2_000_000
NODES = 10_000
RADIOS = 16
"""In one node."""
FLOWS = 100_000
PAIRS = 1_000_000
"""Pairs of nodes that link, or that hear each other."""
NAME_CHARACTERS = 200
GROUPS = 1_000
"""In an Ansible inventory."""
LINE_CHARACTERS = 10_000
"""In an Ansible INI file."""
