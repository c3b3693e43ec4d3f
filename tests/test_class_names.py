"""A class name has one meaning in the whole project."""

import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("inventories", "planner", "playbooks", "measurements", "testbed")


def test_no_two_files_define_a_class_of_the_same_name():
    homes = defaultdict(list)
    for path in (path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))):
        for name in re.findall(r"(?m)^class ([A-Z]\w*)", path.read_text()):
            homes[name].append(str(path.relative_to(ROOT)))
    assert "MeshSession" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
