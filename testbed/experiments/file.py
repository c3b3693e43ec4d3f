"""The file that describes an experiment. Reading one runs no code."""

from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, ValidationError

from inventories.base.encodings import read_text
from inventories.base.errors import InputError
from inventories.base.validation_errors import ValidationIssuesError, issues_in
from inventories.base.yaml_json import Null, parse_yaml
from inventories.generators import Shape
from inventories.model import field_types
from inventories.model.field_types import Keyword, Name
from inventories.model.keys import InventoryModel
from planner.options import InitialLoads, Routing

EXAMPLES = Path(__file__).with_name("examples")

Mode = Literal["plan", "ns-3", "lab", "hardware"]
Value = TypeVar("Value")


def _listed(given: Any) -> list[Any]:
    values = given if isinstance(given, list | tuple) else [given]
    return [None if isinstance(value, Null) else value for value in values]


OneOrMore = Annotated[tuple[Value, ...], BeforeValidator(_listed), Field(min_length=1)]
Count = Annotated[int, Field(ge=1)]
Positive = Annotated[float, Field(gt=0)]


class GeneratedMesh(InventoryModel):
    """The keywords of `testbed.generate_mesh`. Each seed gives another mesh, with other flows."""

    name: Name
    shape: Annotated[Shape, Keyword] | None = None
    rows: Count | None = None
    columns: Count | None = None
    missing: field_types.Share | None = None
    flows: Count | None = None
    max_mbps: field_types.Rate | None = None


class Settings(InventoryModel):
    """Each is one value, or a list of those to try. An empty value is the default."""

    radios: OneOrMore[Count | None] = (None,)
    channels: OneOrMore[Count | None] = (None,)
    demand_scale: OneOrMore[Positive | None] = (None,)

    routing: OneOrMore[Annotated[Routing, Keyword] | None] = (None,)
    initial_loads: OneOrMore[Annotated[InitialLoads, Keyword] | None] = (None,)
    saturate: OneOrMore[field_types.Share | None] = (None,)
    min_share: OneOrMore[field_types.Share | None] = (None,)
    time_limit_s: OneOrMore[Positive | None] = (None,)
    work: OneOrMore[Count | None] = (None,)
    single_path: OneOrMore[bool | None] = (None,)
    connected: OneOrMore[bool | None] = (None,)
    backup: OneOrMore[bool | None] = (None,)
    survivable: OneOrMore[bool | None] = (None,)

    duration_s: OneOrMore[Count | None] = (None,)
    protocol: OneOrMore[Annotated[Literal["udp", "tcp"], Keyword] | None] = (None,)
    scale: OneOrMore[Positive | None] = (None,)
    repeats: OneOrMore[Count | None] = (None,)
    enforce: OneOrMore[bool | None] = (None,)


OF_INVENTORY = ("radios", "channels", "demand_scale")
OF_MEASURING = ("duration_s", "protocol", "scale", "repeats", "enforce")
OF_PLANNING = tuple(name for name in Settings.model_fields if name not in OF_INVENTORY + OF_MEASURING)


def _mesh(given: Any) -> str | GeneratedMesh:
    if isinstance(given, dict | GeneratedMesh):
        return GeneratedMesh.model_validate(given)
    if not isinstance(given, str) or not given.strip():
        raise ValueError("must be a file, an example's name, or a mesh such as {name: grid, rows: 5}.")
    return given


class ExperimentFile(InventoryModel):
    mode: Annotated[Mode, Keyword] = "plan"
    inventories: OneOrMore[Annotated[str | GeneratedMesh, PlainValidator(_mesh)]]
    algorithms: OneOrMore[Name] = ("best",)
    seeds: OneOrMore[Annotated[int, Field(ge=0)]] = (0,)
    settings: Settings = Settings()


def find_experiment(source: str | Path) -> Path:
    example = EXAMPLES / f"{Path(source).name}.yaml"
    return (
        example
        if str(source) == example.stem and example.is_file() and not Path(source).is_file()
        else Path(source)
    )


def read_experiment(path: Path) -> ExperimentFile:
    document = parse_yaml(read_text(path), str(path), {})
    if not isinstance(document, dict):
        raise InputError(
            f"{path}:1: this is not an experiment, which is YAML with keys such as `inventories:`."
        )
    try:
        return ExperimentFile.model_validate(document)
    except ValidationError as error:
        raise ValidationIssuesError(issues_in(error)).in_file(str(path), document) from None
