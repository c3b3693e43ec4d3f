"""Fail a command, drop the connection and kill the controller at every step of two deploys in the lab.

usage: python -m tests.benchmarks.sweep_rollback_faults
"""

import os
import sys
from pathlib import Path

import pytest

if __name__ == "__main__":
    os.environ["FAULT_AT_EVERY_STEP"] = "1"
    sys.exit(pytest.main(["-q", str(Path(__file__).parents[1] / "playbooks/node/test_rollback.py")]))
