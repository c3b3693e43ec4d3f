"""Running a kind of measurement that needs nothing but its settings."""

from pathlib import Path
from typing import Any

from inventories.base.errors import InputError, did_you_mean
from measurements.kinds.registry import kind_named
from playbooks.options import DeployOptions
from testbed.api.run_context import Source, prepare_run
from testbed.api.runs import Measurement


def run_measurement(
    name: str,
    inventory: Source | None = None,
    *,
    lab: bool = False,
    run_dir: str | Path | None = None,
    resume: str | Path | None = None,
    accept_new_keys: bool = False,
    via: str | None = None,
    **options: Any,
) -> Measurement:
    """Run the measurement that the registry lists under `name`. `options` are the fields of its settings."""
    kind = kind_named(name)
    for option in options.keys() - (known := kind.settings.model_fields.keys()):
        raise InputError(f"{name} has no option {option!r}. {did_you_mean(option, known)}".strip())
    context = prepare_run(name, inventory, kind.settings, options, lab=lab, run_dir=run_dir, resume=resume)
    return context.result(
        context.conduct(kind.measure, DeployOptions(accept_new_keys=accept_new_keys, via=via))
    )
