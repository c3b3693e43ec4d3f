import tempfile
from pathlib import Path

import pytest

from tests.support.sshd import Site


@pytest.fixture
def site(monkeypatch):
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.delenv("SSH_ASKPASS", raising=False)
    # pytest's own folders have names too long for a socket's path.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, Site(Path(folder)) as made:
        monkeypatch.setattr(tempfile, "tempdir", folder)
        yield made
