"""Every public function shows an example, and the example works."""

import ast
import doctest
import inspect
import re

import pytest

import testbed

SHOWING_A_RATE = {"interference", "survey"}
TOO_LONG = {"reproduce"}  # its own tests run it
FUNCTIONS = [
    pytest.param(name, marks=[pytest.mark.airtime] if name in SHOWING_A_RATE else [])
    for name in testbed.__all__
    if (name.islower() or name in ("Measurement", "Plan")) and name not in TOO_LONG
]


def example_of(name):
    return doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(testbed, name)), {}, name, None, 0)


@pytest.mark.parametrize("name", sorted(TOO_LONG))
def test_an_example_that_is_not_run_fits_its_function(name):
    nodes = ast.walk(ast.parse("".join(step.source for step in example_of(name).examples)))
    (call,) = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == f"testbed.{name}"]
    inspect.signature(getattr(testbed, name)).bind(*call.args, **{word.arg: None for word in call.keywords})


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_in_a_docstring_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = example_of(name)
    run = [step.source for step in example.examples if not step.options.get(doctest.SKIP)]
    assert any(re.search(rf"testbed\.{name}[()]", source) for source in run), "no example calls the function"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
