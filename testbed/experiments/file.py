"""The file that describes an experiment. Reading one runs no code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationError

from inventories.base.encodings import read_text
from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.validation_errors import ValidationIssue, ValidationIssuesError, issues_in
from inventories.base.yaml_json import Null, parse_yaml
from inventories.generators import Shape
from inventories.model import field_types
from inventories.model.field_types import Keyword, Name
from inventories.model.keys import InventoryModel
from testbed.experiments.settings import Count, Factor, FlowCount, Setting, read_settings, with_types

EXAMPLES = Path(__file__).with_name("examples")

ExperimentMode = Literal["plan", "ns-3", "lab", "hardware", "interference"]
Value = TypeVar("Value")


def _listed(given: Any) -> list[Any]:
    values = given if isinstance(given, list | tuple) else [given]
    return [None if isinstance(value, Null) else value for value in values]


OneOrMore = Annotated[tuple[Value, ...], BeforeValidator(_listed), Field(min_length=1)]


class ListedMesh(InventoryModel):
    name: Name
    changes: dict[str, Any] = Field({}, alias="set")
    """New values for keys of the inventory."""


class MeshFile(ListedMesh):
    file: str
    """An inventory's path, or an example's name."""


class GeneratedMesh(ListedMesh):
    """Mostly the keywords of `testbed.generate_mesh`. Each seed gives another mesh, with other flows."""

    shape: Annotated[Shape, Keyword] | None = None
    rows: Count | None = None
    columns: Count | None = None
    missing: field_types.Share | None = None
    flows: FlowCount | None = None
    max_mbps: field_types.Rate | None = None
    spacing_m: field_types.Distance | None = None


class ListedAlgorithm(InventoryModel):
    name: Name
    label: Name | None = None
    parameters: Annotated[dict[str, Any], AfterValidator(with_types)] = {}
    files: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    """Data that it reads, from the folder of its source."""


def _mesh(given: Any) -> MeshFile | GeneratedMesh:
    if isinstance(given, dict):
        return MeshFile.model_validate(given) if "file" in given else GeneratedMesh.model_validate(given)
    if not isinstance(given, str) or not given.strip():
        raise ValueError("must be a file, an example's name, or a mesh such as {name: grid, rows: 5}.")
    return MeshFile.model_construct(name=given.removesuffix(".yaml").removesuffix(".yml"), file=given)


def _algorithm(given: Any) -> ListedAlgorithm:
    return ListedAlgorithm.model_validate(given if isinstance(given, dict) else {"name": given})


class ExperimentKeys(InventoryModel):
    mode: Annotated[ExperimentMode, Keyword] = "plan"
    inventories: OneOrMore[Annotated[MeshFile | GeneratedMesh, PlainValidator(_mesh)]]
    algorithms: OneOrMore[Annotated[ListedAlgorithm, PlainValidator(_algorithm)]] = (
        ListedAlgorithm(name="best"),
    )
    seeds: OneOrMore[Annotated[int, Field(ge=0, lt=2**53)]] = (0,)
    settings: dict[str, Any] = {}
    labels: dict[str, Name] = {}
    """What tables and charts call each setting."""
    timeout_s: Factor | None = None
    lab: bool | None = None
    """Whether the mode `interference` measures in the lab. By default, if no node has an SSH address."""


@dataclass(frozen=True)
class ExperimentFile:
    name: str
    text: str
    keys: ExperimentKeys
    mode: ExperimentMode
    """That of the file, or the one that overrides it."""
    settings: list[Setting]
    folder: Path
    """Where its relative paths start."""
    copies: Mapping[str, str] = field(default_factory=dict)
    """In an experiment's folder: for each path that the file names, that of the copy."""

    def path_of(self, named: str) -> Path:
        return (self.folder / Path(self.copies.get(named, named)).expanduser()).absolute()


def find_experiment(source: str | Path) -> Path:
    example = EXAMPLES / f"{Path(source).name}.yaml"
    is_example = str(source) == example.stem and example.is_file() and not Path(source).is_file()
    return example if is_example else Path(source)


def read_experiment(path: Path) -> ExperimentFile:
    text = read_text(path)
    document = parse_yaml(text, str(path), {})
    if not isinstance(document, dict):
        raise InputError(
            f"{path}:1: this is not an experiment, which is YAML with keys such as `inventories:`."
        )
    try:
        keys = ExperimentKeys.model_validate(document)
        settings = read_settings(keys.settings)
        _require_settings_of_labels(keys.labels, [setting.name for setting in settings])
    except ValidationError as error:
        raise ValidationIssuesError(issues_in(error)).in_file(str(path), document) from None
    except ValidationIssuesError as error:
        raise error.in_file(str(path), document) from None
    return ExperimentFile(path.stem, text, keys, keys.mode, settings, path.parent)


def _require_settings_of_labels(labels: Mapping[str, str], names: list[str]) -> None:
    for name in labels:
        if name not in names:
            cause = f"there is no setting {quoted(name)}. {did_you_mean(name, names)}"
            raise ValidationIssuesError([ValidationIssue(("labels", name), cause)])
