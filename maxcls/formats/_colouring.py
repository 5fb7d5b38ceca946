"""The reader for DIMACS colouring graphs."""

from ..csp._model import Model
from ..problem._errors import InputError
from . import _tokens
from ._source import Source


def read_colouring(source: Source, colors: int | None) -> Model:
    """Vertex v is the variable `x[v - 1]`, with the colours from 0."""
    header: tuple[int, int, int] | None = None
    edges: dict[tuple[int, int], int] = {}
    listed, number, largest = 0, 1, (0, 1)
    try:
        for number, line in source.lines():
            match line.split():
                case [b"p", b"edge" | b"edges" | b"col", vertices, count] if header is None:
                    header = (
                        _tokens.integer(vertices, "a count"),
                        _tokens.integer(count, "a count"),
                        number,
                    )
                    largest = max(largest, (header[0], number))
                case [b"e", *ends] if len(ends) == 2:
                    low, high = sorted(_tokens.integer(end, "a vertex") for end in ends)
                    if low < 1:
                        raise ValueError(f"vertex {low} does not exist; number the vertices from 1")
                    edges.setdefault((low, high), number)
                    listed, largest = listed + 1, max(largest, (high, number))
                case [first, *_] if first[:1] not in b"c*":
                    raise ValueError(
                        "expected one header 'p edge VERTICES EDGES', or an edge 'e VERTEX VERTEX'"
                    )
        number = header[2] if header else 1
        if colors is None or colors < 1:
            raise ValueError("a colouring graph needs the number of colours; give --colors")
        model, (size, number) = Model(), largest
        colours = model.int_array(size, 0, colors - 1, "x").tolist()
    except InputError:
        raise
    except ValueError as error:
        raise source.error(number, error) from None
    # Published files differ on whether an edge that is listed twice counts twice.
    if header and (size != header[0] or header[1] not in (listed, len(edges), 2 * len(edges))):
        source.warn(
            header[2],
            f"the header says {header[0]} vertices and "
            f"{header[1]} edges, but the file has {size} and {listed}",
        )
    for (low, high), number in edges.items():
        model._post(colours[low - 1] != colours[high - 1], number)
    return model
