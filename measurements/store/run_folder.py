"""A run on disk. Every file appears whole or not at all, so a run that was cut short still loads.

Stored keys are written out as aliases, so renaming an attribute never changes a file. A key that is added
later needs a default that is true of older runs. A reader keeps the keys that it does not know. `FORMAT`
changes only if an older version would misread the run.
"""

import fcntl
import json
import logging
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ConfigDict, Field, ValidationError

from inventories.base.atomic_write import save_bytes, save_text
from inventories.base.encodings import read_text
from inventories.base.errors import InputError
from inventories.dump import inventory_yaml
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from measurements.store.samples import Sample
from measurements.store.stored_model import StoredModel
from planner.plan import Plan, load_plan

log = logging.getLogger("testbed.runs")

FORMAT = 1
Stored = TypeVar("Stored", bound=StoredModel)


class Header(StoredModel):
    """What run.json holds."""

    model_config = ConfigDict(extra="allow")

    format: int = Field(FORMAT, alias="format")
    kind: str = Field(alias="kind")
    started_at: datetime = Field(default_factory=lambda: datetime.now(UTC), alias="started_at")
    finished: bool = Field(False, alias="finished")
    emulated: bool = Field(alias="emulated")
    lab: bool = Field(alias="lab")
    """The run had a temporary lab, so resuming it starts another."""
    via: str | None = Field(None, alias="via")
    """The node through which the others were reached."""
    settings: dict[str, Any] = Field(alias="settings")
    plans: tuple[str, ...] = Field((), alias="plans")
    versions: dict[str, Any] = Field(default_factory=dict, alias="versions")
    slowdown: float = Field(1, gt=0, alias="slowdown")
    """The largest factor by which the lab ran in slow motion for an accepted sample."""


@dataclass
class Run:
    folder: Path
    header: Header
    inventory: Inventory
    plans: dict[str, Plan]
    samples: list[Sample] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    def accepted(self, phase: str, plan: str | None = None) -> list[Sample]:
        return [
            sample
            for sample in self.samples
            if sample.status == "ok" and sample.key.phase == phase and plan in (None, sample.key.plan)
        ]

    def add(self, sample: Sample) -> Sample:
        number = self.samples[-1].number + 1 if self.samples else 1
        # A sample that was left out as damaged or copied keeps its folder.
        while ((folder := self.folder / "samples" / f"{number:04d}") / "sample.json").exists():
            number += 1
        sample = sample.model_copy(update={"number": number})
        for leftover in folder.glob("*"):
            leftover.unlink()
        for name, output in sample.raw.items():
            save_text(folder / name, output)
        # Written last: a folder without it is a sample that was cut short.
        save_text(folder / "sample.json", sample.model_dump_json(indent=1) + "\n")
        self.samples.append(sample.model_copy(update={"raw": {}}))
        if sample.status == "ok" and sample.slowdown > self.header.slowdown:
            self.update(slowdown=sample.slowdown)
        return self.samples[-1]

    def update(self, **changes: Any) -> None:
        self.header = self.header.model_copy(update=changes)
        save_text(self.folder / "run.json", self.header.model_dump_json(indent=1, by_alias=True) + "\n")

    def locked(self) -> AbstractContextManager[None]:
        return locked_folder(self.folder)


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another command is still measuring into this run.") from None
        except OSError:
            pass  # Some network file systems cannot lock a folder.
        yield
    finally:
        os.close(descriptor)


def require_unused(folder: Path) -> None:
    if (folder / "run.json").exists():
        raise InputError(f"{folder} already holds a run. Choose another folder, or finish it with --resume.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is in use. A run needs a new or empty folder.")


def create_run(
    folder: Path | None,
    header: Header,
    inventory: Inventory,
    plans: Mapping[str, Plan],
    files: Mapping[str, Path] | None = None,
) -> Run:
    """`files` are copied into the folder, each under its key."""
    folder = folder or _new_folder(f"{header.kind}-{file_name(inventory.name)}")
    require_unused(folder)
    save_text(folder / "inventory.yaml", inventory_yaml(inventory))
    for name, plan in plans.items():
        save_text(_plan_file(folder, name), json.dumps(plan.document(), indent=1) + "\n")
    for name, source in (files or {}).items():
        save_bytes(folder / name, source.read_bytes())
        shutil.copymode(source, folder / name)
    run = Run(folder, header, inventory, dict(plans))
    run.update(plans=tuple(plans))
    return run


def read_run(folder: str | Path) -> Run:
    folder = Path(folder)
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder} is not a run folder: it has no run.json.")
    header = _read(folder / "run.json", Header)
    plans = {name: load_plan(_plan_file(folder, name)) for name in header.plans}
    inventory = load_inventory(folder / "inventory.yaml")
    return Run(folder, header, inventory, plans, _read_samples(folder))


def _read_samples(folder: Path) -> list[Sample]:
    """Return the samples in order. One that is damaged, or that repeats another, is left out."""
    found = []
    for path in sorted(folder.glob("samples/*/sample.json")):
        try:
            found.append((path.parent, _read(path, Sample)))
        except InputError as error:
            log.warning("%s The sample is left out.", error)
    # Of a sample and its copy, the one that lies in the folder with its number is the original.
    found.sort(key=lambda pair: (pair[0].name != f"{pair[1].number:04d}", pair[1].number))
    samples = []
    seen: dict[object, Path] = {}
    for place, sample in found:
        # A copy may have been given a new number or repeat, but it was taken at the same microsecond.
        marks = [sample.number, sample.taken_at, sample.key] if sample.status == "ok" else [sample.number]
        if original := next((seen[mark] for mark in marks if mark in seen), None):
            log.warning("%s repeats the sample in %s, so it is left out.", place, original.name)
            continue
        seen |= dict.fromkeys(marks, place)
        samples.append(sample)
    return sorted(samples, key=lambda sample: sample.number)


def file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "-", text).strip("-")[:60] or "unnamed"


def _plan_file(folder: Path, name: str) -> Path:
    return folder / "plans" / f"{file_name(name)}.json"


def _new_folder(stem: str) -> Path:
    stem += datetime.now().strftime("-%Y%m%d-%H%M%S")
    Path("runs").mkdir(exist_ok=True)
    folder, number = Path("runs", stem), 1
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            number += 1
            folder = Path("runs", f"{stem}-{number}")


def _read(path: Path, model: type[Stored]) -> Stored:
    try:
        document = json.loads(read_text(path))
        if isinstance(document, dict) and document.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"{path}: the run has format {document['format']!r}; this version reads format {FORMAT}."
            )
        return model.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is damaged: {place}: {first['msg'].lower()}.") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}.") from None
