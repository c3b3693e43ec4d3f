"""What the releases offered, tested through their public names, their command and their files alone.

This folder holds commit 08f64d7, and a69bd68/ what that commit added.

Never edit a test or a recording here to let a change pass. To pin something more, write a test that calls
`as_released` with a new label, and run a copy of this folder with the release's Python and RECORD_RELEASE=1.
That adds the missing recordings, and changes none that exist.
"""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.released.recording import assert_matches, json_text, recorded

HERE = Path(__file__).parent


@pytest.fixture
def as_released(request):
    """Require that a value is what the release gave at this place in this test, and return the value.

    With `shape`, only its fields and their types count. `vary` and `free` are as in `recorded`.
    """
    file = request.path.with_name("recorded") / f"{request.path.stem.removeprefix('test_')}.json"

    def require(label, value, *, shape=False, vary=(), free=()):
        stored = json.loads(file.read_text()) if file.exists() else {}
        if label not in stored and os.environ.get("RECORD_RELEASE"):
            stored[label] = recorded(value, vary, free, exact=not shape)
            file.write_text(json_text(stored) + "\n")
        assert_matches(value, stored[label], label)
        return value

    return require


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    """Work in a scratch folder that holds a copy of the input files."""
    shutil.copytree(HERE / "inputs", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def printed(cli):
    """Run the command with --json, and return the one document that it prints."""

    def run(line, *last, status=0):
        return json.loads(cli(*line.split(), "--json", *last, status=status).stdout)

    return run
