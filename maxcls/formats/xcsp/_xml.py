"""XML as a small tree with line numbers. Entities and deep nesting are refused."""

from dataclasses import dataclass, field
from xml.parsers import expat

from .._source import Source

MAX_DEPTH = 32


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)


def read_xml(source: Source) -> Element:
    parser = expat.ParserCreate()
    stack: list[tuple[Element, list[str]]] = [(Element("", {}, 1), [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_DEPTH:
            raise source.error(
                parser.CurrentLineNumber, f"elements nest deeper than the limit of {MAX_DEPTH}"
            )
        element = Element(tag, attributes, parser.CurrentLineNumber)
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces).strip()

    def refuse(*_: object) -> None:
        raise source.error(
            parser.CurrentLineNumber,
            "XML entities and document types are not allowed; remove the DOCTYPE",
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: stack[-1][1].append(text)
    parser.StartDoctypeDeclHandler = refuse
    text = source.text()
    # A declaration must come first, but editors leave blank lines before it.
    blank = text[: len(text) - len(text.lstrip())]
    if blank and text.startswith("<?xml", len(blank)):
        text = text.lstrip().replace("?>", f"?>{blank}", 1)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise source.error(
            error.lineno, f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        ) from None
    return stack[0][0].children[0]
