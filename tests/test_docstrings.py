"""Every public function shows an example, and the example works."""

import doctest
import inspect
import re

import pytest

import testbed

MEASURING = {"compare", "interference", "load", "Measurement", "profile", "survey", "write_report"}
FUNCTIONS = [
    pytest.param(name, marks=[pytest.mark.airtime] if name in MEASURING else [])
    for name in testbed.__all__
    if name.islower() or name in ("Measurement", "Plan")
]


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_in_a_docstring_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(testbed, name)), {}, name, None, 0)
    run = [step.source for step in example.examples if not step.options.get(doctest.SKIP)]
    assert any(re.search(rf"testbed\.{name}[()]", source) for source in run), "no example calls the function"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
