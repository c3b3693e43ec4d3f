"""Keeps a quick test from starting a lab, the test machine or a browser.

tests/conftest.py runs this file, and puts its folder on the path of every Python that a quick test starts.
"""

import os
import sys

_SLOW_TO_START = ("testbed.lab.supervisor", "qemu-system-x86_64", "chromedriver")


def _refuse_slow_starts(event, details):
    if event == "subprocess.Popen" and (test := os.environ.get("QUICK_TEST")):
        words = details[1] if isinstance(details[1], list | tuple) else [details[1]]
        for word in map(str, words):
            if word.endswith(_SLOW_TO_START):
                raise SystemExit(f"{test} starts {word}, so it needs the mark `slow`")


sys.addaudithook(_refuse_slow_starts)
