"""Where the release's files are, and what was given to it."""

from pathlib import Path

STORED = Path(__file__).with_name("stored")
STREET = Path(__file__).with_name("inputs") / "street.yaml"
STREET_PLAN = STORED / "plans" / "street.json"
