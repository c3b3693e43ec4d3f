"""Makes an editable install look like the wheel: one package, `testbed`, with the other four inside it.

Python imports this file at every start, so it imports little itself.
"""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType, ModuleType

ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
INNER_PACKAGES = ("inventories", "planner", "playbooks", "measurements")


def qualify_imports(source: bytes) -> bytes:
    """Turn `from planner.plan import Plan` into `from testbed.planner.plan import Plan`."""
    import re

    pattern = rf"(?m)^( *from )(?=({'|'.join(INNER_PACKAGES)})[\w.]* import )"
    return re.sub(pattern.encode(), rb"\1testbed.", source)


class _Loader(SourceFileLoader):
    """Keeps its bytecode apart from that of the same file imported straight from the checkout."""

    def get_data(self, path: str) -> bytes:
        return super().get_data(_own_bytecode(path))

    def set_data(self, path: str, data: bytes, *, _mode: int = 0o666) -> None:  # type: ignore[override]
        super().set_data(_own_bytecode(path), data, _mode=_mode)

    def source_to_code(self, data: bytes, path: str, *more: object) -> CodeType:  # type: ignore[override]
        return compile(qualify_imports(data), path, "exec", dont_inherit=True)


def _own_bytecode(path: str) -> str:
    return path[:-4] + ".testbed.pyc" if path.endswith(".pyc") else path


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        top, *below = name.split(".")
        if top != "testbed" or not self._is_ours(is_top=not below):
            return None
        from importlib.util import spec_from_file_location

        stem = os.path.join(ROOT, *(below if below and below[0] in INNER_PACKAGES else [top, *below]))
        for file in (os.path.join(stem, "__init__.py"), f"{stem}.py"):
            if os.path.isfile(file):
                return spec_from_file_location(name, file, loader=_Loader(name, file))
        return None

    def _is_ours(self, *, is_top: bool) -> bool:
        """A checkout on the path, as in the project's own tests, is imported as it is."""
        if is_top:
            return not any(os.path.isfile(os.path.join(p, "testbed", "__init__.py")) for p in sys.path)
        return isinstance(getattr(sys.modules.get("testbed"), "__loader__", None), _Loader)


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
