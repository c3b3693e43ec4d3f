import runpy

import pytest


@pytest.fixture(scope="session")
def check_plan(shared):
    """The outside checker's `check(inventory, plan, share)`, which raises on an invalid plan."""
    return runpy.run_path(str(shared / "check_plan.py"))["check"]
