"""What every measuring function does around its samples: reach the nodes, keep a run folder, report."""

import logging
import shlex
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic, TypeVar

from inventories.base.atomic_write import refuse_overwrite
from inventories.base.errors import InputError
from inventories.dump import write_inventory
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from measurements.kinds.registry import kind_named, require_consistent, summarize, write_tables
from measurements.programs.around_sample import FILES_FOLDER, node_and_command
from measurements.sampling.recorder import Recorder
from measurements.store.run_folder import Header, Run, create_run, read_run, require_unused
from measurements.store.settings import Settings
from measurements.store.summary import EMULATED
from planner.plan import Plan
from playbooks.deploy.session import MeshSession
from playbooks.open_mesh import open_mesh
from playbooks.options import DeployOptions
from testbed.api.lab import reach
from testbed.api.runs import Measurement
from testbed.api.sample_options import as_settings

log = logging.getLogger("testbed.measure")

Source = Inventory | str | Path
Own = TypeVar("Own", bound=Settings)


@dataclass
class RunContext(Generic[Own]):
    """A run that is about to start or resume. Its options are checked before any node is touched."""

    kind: str
    inventory: Inventory
    settings: Own
    lab: bool
    run_dir: Path | None
    output: Path | None
    resumed: Run | None = field(repr=False)
    program_files: Sequence[Path] = ()
    """The files to copy into a new run's folder."""

    def __post_init__(self) -> None:
        for program in getattr(self.settings, "programs", ()):
            node_and_command(program, self.inventory.nodes)

    def conduct(
        self,
        measure: Callable[[Recorder], None],
        options: DeployOptions,
        prepare: Callable[[MeshSession], Mapping[str, Plan]] = lambda mesh: {},
    ) -> Run:
        """Take the run's samples. For a new run, `prepare` makes its plans, and may amend `settings`."""
        run = None
        try:
            with ExitStack() as stack:
                if self.resumed:
                    stack.enter_context(self.resumed.locked())
                live = stack.enter_context(reach(self.inventory, self.lab))
                lock = kind_named(self.kind).changes_nodes
                mesh = stack.enter_context(open_mesh(live, options, lock=lock))
                if self.resumed and self.resumed.header.emulated != mesh.emulated:
                    raise InputError("a run cannot mix emulated radios with real ones.")
                run = self.resumed or self._create(mesh, prepare(mesh), options.via)
                if not self.resumed:
                    stack.enter_context(run.locked())
                if options.via is not None and lock:
                    log.warning(
                        "With --via the logins share the air with what is measured, and all nodes stay on it"
                    )
                log.info("Storing the run in %s", run.folder)
                measure(Recorder(mesh, run, lambda: write_tables(run, with_series=False)))
                run.update(finished=True)
        except BaseException as error:
            if run is not None:
                self._keep_unfinished(run, with_report=isinstance(error, Exception))
            raise
        _publish(run)
        return run

    def result(
        self, run: Run, amend: Callable[[Inventory, dict[str, Any]], Inventory] | None = None
    ) -> Measurement:
        """Return a finished run. `amend` puts its summary into the inventory, which goes to `output`."""
        summary = summarize(run).summary | {
            "folder": str(run.folder),
            "report": str(run.folder / "report.html"),
        }
        for warning in summary["warnings"]:
            log.warning("%s", warning)
        inventory = self.inventory if amend is None else amend(self.inventory, summary)
        if amend is not None:
            path = self.output or run.folder / "measured.yaml"
            comment = f"Measured by `testbed {self.kind}` on {run.header.started_at:%Y-%m-%d}."
            write_inventory(inventory, path, f"{comment}\n{EMULATED * run.header.emulated}")
            summary["inventory"] = str(path)
        return Measurement(run.folder, summary, inventory)

    def _create(self, mesh: MeshSession, plans: Mapping[str, Plan], via: str | None) -> Run:
        header = Header(
            kind=self.kind,
            emulated=mesh.emulated,
            lab=self.lab,
            via=via,
            settings=self.settings.model_dump(mode="json", by_alias=True),
            versions={"mesh-testbed": version("mesh-testbed"), "nodes": mesh.versions},
        )
        files = {f"{FILES_FOLDER}/{file.name}": file for file in self.program_files}
        return create_run(self.run_dir, header, self.inventory, plans, files)

    def _keep_unfinished(self, run: Run, *, with_report: bool) -> None:
        # The first error is the one to report, even if it was a full disk.
        with suppress(OSError):
            if with_report:
                _publish(run)
                log.info("Report: %s", run.folder / "report.html")
            elif run.samples:
                write_tables(run)
        if not run.header.finished:
            log.info(
                "The %d samples so far are kept. To go on: testbed %s --resume %s",
                sum(sample.status == "ok" for sample in run.samples),
                self.kind,
                shlex.quote(str(run.folder)),
            )


def prepare_run(
    kind: str,
    source: Source | None,
    model: type[Own],
    options: dict[str, Any],
    *,
    lab: bool,
    run_dir: str | Path | None,
    resume: str | Path | None,
    output: str | Path | None = None,
) -> RunContext[Own]:
    """Check a measuring function's arguments. An option of None takes its default, or the resumed run's."""
    refuse_overwrite(output, source)
    if output is not None and Path(output).is_dir():
        raise InputError(f"{output} is a folder. Name a file for the new inventory.")
    written = None if output is None else Path(output)
    options, files = as_settings(options)
    if resume is None:
        if source is None:
            raise InputError("name an inventory, or a run to resume.")
        settings = model.given(**options)
        folder = None if run_dir is None else Path(run_dir)
        if folder is not None:
            require_unused(folder)
        return RunContext(kind, load_inventory(source), settings, lab, folder, written, None, files)

    run = read_run(resume)
    if run.header.kind != kind:
        raise InputError(f"{resume} is a run of `testbed {run.header.kind}`, not of `testbed {kind}`.")
    if run_dir is not None and Path(run_dir).resolve() != run.folder.resolve():
        raise InputError(f"a resumed run stays in its folder, {resume}.")
    require_consistent(run)
    settings = _stored_settings(run, model, options)
    inventory = run.inventory if source is None else load_inventory(source)
    if _without_ssh(inventory) != _without_ssh(run.inventory):
        raise InputError(
            f"{resume} was measured with another inventory. Leave the inventory out to use its own."
        )
    if inventory.datagram_bytes != run.inventory.datagram_bytes:
        inventory = inventory.replace(datagram_bytes=run.inventory.datagram_bytes)
    lab = lab or (run.header.lab and inventory == run.inventory)
    return RunContext(kind, inventory, settings, lab, None, written, run)


def _stored_settings(run: Run, model: type[Own], options: dict[str, Any]) -> Own:
    """Return the settings of a run to resume. An option that was added since has its default."""
    known = {field.alias or name for name, field in model.model_fields.items()}
    if unknown := [key for key, value in run.header.settings.items() if key not in known and value]:
        raise InputError(
            f"{run.folder} has the setting {unknown[0]}, which this version does not know. "
            "Resume it with the version that began it."
        )
    settings = model.given(**run.header.settings)
    for name, value in options.items():
        stored = getattr(settings, name)
        # A command that was built from the settings passes its options as text.
        if value is not None and value != stored and value != str(stored):
            raise InputError(
                f"{run.folder} has {name} {stored}, not {value}. A resumed run keeps its settings."
            )
    return settings


def _without_ssh(inventory: Inventory) -> dict[str, Any]:
    """The datagram size is left out too, as a run stores its option there."""
    return inventory.model_dump(
        exclude={"ssh_config": True, "datagram_bytes": True, "nodes": {"__all__": {"ssh"}}}
    )


def _publish(run: Run) -> None:
    from testbed.report.page import write_report

    write_tables(run)
    write_report([run], run.folder / "report.html")
