"""What commit a69bd68 added. It wrote all of `stored` and `recorded`, from the files in `inputs`."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    """Work in a scratch folder that holds a copy of the input files."""
    shutil.copytree(Path(__file__).with_name("inputs"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
