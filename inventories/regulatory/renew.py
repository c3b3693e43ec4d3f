"""Writes the shipped table anew: `python -m inventories.regulatory.renew REGULATORY_DB EDITION`."""

import json
import sys
from pathlib import Path

from inventories.base.atomic_write import save_text
from inventories.regulatory.database import TABLE, read_regulatory_db


def table_text(path: Path, edition: str) -> str:
    """Return the rules for 2.4 and 5 GHz, one country on each line, under the present table's credit."""
    head = json.loads(TABLE.read_text(encoding="utf-8")) | {"edition": edition, "countries": {}}
    lines = []
    for country, domain in sorted(read_regulatory_db(path).items()):
        rules = [
            [*(int(figure) if figure.is_integer() else figure for figure in rule[:4]), *rule.flags]
            for rule in domain.rules
            if rule.end_mhz > 2400 and rule.start_mhz < 5925
        ]
        lines.append(f'  "{country}": {json.dumps([domain.radar_region, *rules], separators=(",", ":"))}')
    return json.dumps(head, indent=1).replace("{}", "{\n" + ",\n".join(lines) + "\n }") + "\n"


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    save_text(TABLE, table_text(Path(sys.argv[1]), sys.argv[2]))
