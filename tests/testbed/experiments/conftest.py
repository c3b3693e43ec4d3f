import json
from pathlib import Path

import pytest

import testbed
from testbed.api.experiment_worker import STEPS
from testbed.experiments import publish
from testbed.experiments.pool import WorkerProcess
from testbed.experiments.worker import figures_of


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run():
    """Write an experiment file, and run it."""

    def run(text, **options):
        Path("try.yaml").write_text(text)
        return testbed.experiment("try.yaml", **options)

    return run


@pytest.fixture
def in_process(monkeypatch):
    """Make the steps in the test's own process, and draw no report: each takes a second or two."""

    def run(worker, job, is_abandoned=None):
        return json.loads(json.dumps(figures_of(STEPS, *json.loads(json.dumps([job.step, job.keywords])))))

    monkeypatch.setattr(WorkerProcess, "run", run)
    monkeypatch.setattr(publish, "write_section", lambda *arguments: None)
    monkeypatch.setattr("testbed.api.experiment.usable_cores", lambda: 1)
