import json

import pytest

import testbed


@pytest.fixture
def read_topology(tmp_path):
    def run(*contents, **options):
        paths = [tmp_path / f"net{index or ''}.txt" for index in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            text = json.dumps(content) if isinstance(content, dict | list) else content
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return testbed.import_topology(*paths, **options)

    return run


@pytest.fixture(autouse=True)
def without_the_users_ansible_settings(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("CONFIG", "REMOTE_USER", "REMOTE_PORT", "TRANSPORT"):
        monkeypatch.delenv(f"ANSIBLE_{name}", raising=False)
