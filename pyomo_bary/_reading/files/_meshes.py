"""The vertices of OFF and OBJ meshes as a table. Faces are passed over."""

import re
from collections.abc import Sequence

import pandas as pd

from ...errors import InputError
from .._names import axis_names
from ._columns import Cells, frame_from_columns
from ._reading import Reading

Line = tuple[int, list[str]]  # its number, and its words
_OFF = re.compile(r"(?:\s*#.*\n)*\s*(?:ST)?C?N?(4?)(n?)OFF(?=\s*(?:#.*\s*)*(?:\d+\s+\d+\b|BINARY))")
_FACE = re.compile(r"^f( +-?\d+(/[-\d]*)*){3,} *$", re.MULTILINE)


def lines_of(text: str) -> list[Line]:
    """Return the number and words of each line, leaving out comments and blank lines."""
    numbered = enumerate(text.split("\n"), 1)
    return [(number, words) for number, line in numbered if (words := line.partition("#")[0].split())]


def vertex_table(lines: Sequence[Line], names: Sequence[str], reading: Reading) -> pd.DataFrame:
    """Build a table from the first words of each line, one word for each of ``names``."""
    for number, words in lines:
        if len(words) < len(names):
            raise InputError(
                f"line {number} of {reading.name} has {len(words)} value(s), but a vertex has {len(names)}"
            )
    reading.separator = " "
    reading.notes.append(f"{reading.name}: took its {len(lines):,} vertices as the points")
    columns = [Cells.of([words[k] for _, words in lines]) for k in range(len(names))]
    return frame_from_columns(names, columns, [number for number, _ in lines], reading)


def is_off(text: str, reading: Reading) -> bool:
    return reading.has_suffix(".off") or bool(_OFF.match(text[: 1 << 16]))


def off_table(text: str, reading: Reading) -> pd.DataFrame:
    name = reading.name
    keyword = _OFF.match(text[: 1 << 16])  # the keyword may be left out
    lines = lines_of("\n" * keyword[0].count("\n") + text[keyword.end() :] if keyword else text)
    if keyword and (keyword[1] or lines[0][1] == ["BINARY"]):
        raise InputError(f"{name} is a binary or homogeneous OFF file; save it as plain OFF or as PLY")
    try:
        counts = [int(word) for word in lines.pop(0)[1]]
        dimension = counts.pop(0) if keyword and keyword[2] else 3
        vertices, faces, edges = (*(counts or map(int, lines.pop(0)[1])), 0)[:3]
    except (IndexError, ValueError):
        raise InputError(f"{name} is not an OFF file: it must begin with the numbers of vertices and faces") from None
    if min(vertices, faces) < 0 or len(lines) not in (vertices + faces, vertices + faces + edges):
        raise InputError(f"{name} announces {vertices} vertices and {faces} faces, but has {len(lines)} lines of them")
    reading.coords = axis_names(dimension)
    return vertex_table(lines[:vertices], reading.coords, reading)


def is_obj(text: str, reading: Reading) -> bool:
    return reading.has_suffix(".obj") or ("\nv " in text[: 1 << 16] and bool(_FACE.search(text)))


def obj_table(text: str, reading: Reading) -> pd.DataFrame:
    """Read an OBJ mesh's vertices. The first column holds the numbers by which faces refer to them."""
    vertices = [(number, words[1:]) for number, words in lines_of(text) if words[0] == "v"]
    if not vertices:
        raise InputError(f"{reading.name} is not an OBJ mesh: no line begins with 'v'")
    reading.coords = axis_names(2 if all(len(v) == 2 for _, v in vertices) else 3)
    reading.unnamed = ["vertex"]
    numbered = [(number, [str(k), *words]) for k, (number, words) in enumerate(vertices, 1)]
    return vertex_table(numbered, ["vertex", *reading.coords], reading)
