"""Importing paramiko without Invoke, which takes half of that time and serves only paramiko's ssh_config."""

import sys
from importlib import import_module
from typing import Any


class _InvokeOnFirstUse:
    """For a program that uses paramiko's own `Match exec` beside this package."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # the import statement asks for these
            raise AttributeError(name)
        return getattr(import_module("invoke"), name)


def import_paramiko() -> None:
    if "paramiko" in sys.modules or "invoke" in sys.modules:
        return
    sys.modules["invoke"] = _InvokeOnFirstUse()  # type: ignore[assignment]
    try:
        import_module("paramiko")
    finally:
        del sys.modules["invoke"]
