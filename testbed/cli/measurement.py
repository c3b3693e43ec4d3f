"""The command of a kind of measurement that has none of its own. Each setting becomes an option."""

import inspect
from typing import Annotated, Any

import typer

from testbed.cli.measure_options import Resume, RunDir, Source, show
from testbed.cli.options import AcceptNewKeysOption, JsonOption, LabOption, ViaOption

_SHARED_OPTIONS = {
    "inventory": (Source, None),
    "lab": (LabOption, False),
    "run_dir": (RunDir, None),
    "resume": (Resume, None),
    "accept_new_keys": (AcceptNewKeysOption, False),
    "via": (ViaOption, None),
    "json": (JsonOption, False),
}


def measurement_command(name: str) -> Any:
    """Return the command, or None if no kind of measurement has that name."""
    from measurements.kinds.registry import KINDS
    from testbed.api.measurement import run_measurement

    if name not in KINDS:
        return None

    def command(json: bool, **arguments: Any) -> None:
        show(run_measurement(name, **arguments), json)

    options: dict[str, tuple[Any, Any]] = dict(_SHARED_OPTIONS)
    for key, field in KINDS[name].settings.model_fields.items():
        flag = "--" + key.removesuffix("_s").replace("_", "-")
        text = f"{field.description or ''} [default: {field.default}]"
        # The settings convert and check the text.
        options[key] = (Annotated[str | None, typer.Option(flag, metavar="VALUE", help=text)], None)
    parameters = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
        for key, (annotation, default) in options.items()
    ]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app = typer.Typer(rich_markup_mode=None, add_completion=False)
    app.command(name, help=KINDS[name].settings.__doc__)(command)
    return typer.main.get_command(app)
