"""XML as a stream of elements, read within the limits and with entities refused."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from inventories.base import size_limits
from inventories.base.errors import InputError


@dataclass(slots=True)
class XmlElement:
    tag: str
    """In lower case, and without its namespace."""
    attributes: dict[str, str]
    place: str
    characters: list[str] = field(default_factory=list)
    data: dict[str, str] = field(default_factory=dict)
    """For a reader to collect what the elements within say."""

    @property
    def text(self) -> str:
        return "".join(self.characters).strip()


def walk_xml(text: str, origin: str, visit: Callable[[XmlElement, list[XmlElement]], None]) -> None:
    """Visit each element as it closes, with those around it, the root first. No tree is kept in memory."""
    if text.count("<") + text.count("=") > 2 * size_limits.VALUES:
        raise InputError(f"{origin}: there are more values than the limit of {size_limits.VALUES:,}.")
    parser, first_line = expat.ParserCreate(), text[: text.index("<")].count("\n")
    parents: list[XmlElement] = []

    def place() -> str:
        return f"{origin}:{first_line + parser.CurrentLineNumber}"

    def begin(name: str, attributes: dict[str, str]) -> None:
        if len(parents) == size_limits.NESTING:
            raise InputError(
                f"{place()}: the nesting is deeper than the limit of {size_limits.NESTING} levels."
            )
        parents.append(XmlElement(name.rpartition(":")[2].lower(), attributes, place()))

    def refuse_entity(*declaration: object) -> NoReturn:
        raise InputError(f"{place()}: XML entities can expand without limit. Remove the DOCTYPE.")

    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler = begin
    parser.EndElementHandler = lambda name: visit(parents.pop(), parents)
    parser.CharacterDataHandler = lambda text: parents[-1].characters.append(text)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{place()}: this is not valid XML: {expat.ErrorString(error.code)}.") from None
