"""The run folders that the release wrote."""

import json
import shutil
from pathlib import Path

FOLDER = Path(__file__).with_name("format1")


def cut_short(name, scratch):
    """Return a copy of a stored run as it was before its last sample."""
    run = shutil.copytree(FOLDER / name, scratch / name)
    shutil.rmtree(max((run / "samples").iterdir()))
    header = json.loads((run / "run.json").read_text())
    (run / "run.json").write_text(json.dumps(header | {"finished": False}))
    return run
