"""What a release offered stays. To record additions: python -m tests.released.test_interface"""

import inspect
from pathlib import Path

import testbed
from tests.released.command_line import commands

RECORD = Path(__file__).with_name("interface.txt")


def functions():
    methods = {
        f"{kind}.{name}": member
        for kind in ("Deployment", "Inventory", "Plan")
        for name, member in vars(getattr(testbed, kind)).items()
        if not name.startswith(("_", "model_"))
    }
    for name, member in ({name: getattr(testbed, name) for name in testbed.__all__} | methods).items():
        yield name, inspect.signature(member).parameters if inspect.isfunction(member) else ()


def offered():
    flags = {name: [flag for each in given for flag in each["flags"]] for name, given in commands().items()}
    found = [*functions(), *flags.items()]
    return {name: [word for word in words if word != "self"] for name, words in found}


def test_every_released_name_argument_and_option_is_still_there():
    now = offered()
    for line in RECORD.read_text().splitlines():
        name, _, words = line.partition(":")
        assert set(words.split()) <= set(now[name]), name


if __name__ == "__main__":
    RECORD.write_text("".join(" ".join([f"{name}:", *words]) + "\n" for name, words in offered().items()))
