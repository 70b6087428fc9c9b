"""The vertices of a PLY file, text or binary, with their properties as columns.

Only the vertices are parsed, so faces of any shape may follow. The counts in the header are checked against the file.
"""

import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from ..._base._checks import check_limit
from ...errors import InputError
from ._meshes import Line, lines_of, vertex_table
from ._reading import Reading

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
_TYPES |= {"double": "f8"} | {
    f"{kind}{8 * size}": f"{kind[0]}{size}" for kind in ("int", "uint") for size in (1, 2, 4, 8)
}
_TYPES |= {"float32": "f4", "float64": "f8"}


@dataclass
class _Element:
    name: str
    count: int
    properties: dict[str, str]  # the type of each; "" for a list

    def dtype(self, order: str, file: str) -> np.dtype:
        if not all(self.properties.values()):
            raise InputError(f"{file} has lists in or before its vertices; save it as text, or with plain vertices")
        return np.dtype([(name, order + kind) for name, kind in self.properties.items()])


def _elements(header: list[Line], reading: Reading) -> tuple[list[_Element], _Element, list[_Element]]:
    """Parse a PLY header into the elements before the vertices, the vertex element, and the elements after it."""
    elements: list[_Element] = []
    for number, (word, *rest) in header:
        try:
            if word == "element":
                elements.append(_Element(rest[0], int(np.uint64(rest[1])), {}))
            elif word == "property":
                if rest[-1] in elements[-1].properties:
                    raise ValueError
                elements[-1].properties[rest[-1]] = "" if rest[0] == "list" else _TYPES[rest[0]]
        except (LookupError, ValueError, OverflowError):
            raise InputError(f"line {number} of {reading.name} is no valid {word} of a PLY header") from None
    at = next((k for k, element in enumerate(elements) if element.name == "vertex"), None)
    if at is None or not elements[at].count or not elements[at].properties:
        raise InputError(f"{reading.name} is a PLY file without vertices")
    check_limit("MAX_ROWS", elements[at].count, f"{reading.name} has", "vertices")
    reading.coords = list(takewhile(elements[at].properties.__contains__, "xyz"))
    return elements[:at], elements[at], elements[at + 1 :]


def is_binary_ply(data: bytes, reading: Reading) -> bool:
    return data.startswith(b"ply") and bool(re.search(rb"[\r\n]format +binary", data[: 1 << 16]))


def binary_ply_table(data: bytes, reading: Reading) -> pd.DataFrame:
    name = reading.name
    end = re.search(rb"[\r\n]end_header *(\r\n|\n|\r)", data)
    if end is None:
        raise InputError(f"{name} is a PLY file without end_header")
    header = data[: end.start()].decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    before, vertices, after = _elements(lines_of(header), reading)
    order = ">" if re.search(r"^format +binary_big_endian", header, re.MULTILINE) else "<"
    start = end.end() + sum(element.count * element.dtype(order, name).itemsize for element in before if element.count)
    dtype = vertices.dtype(order, name)
    stop = start + vertices.count * dtype.itemsize
    more = sum(element.count for element in after)  # each takes a byte at least
    if stop + more > len(data) or (not more and data[stop:].strip(b"\r\n")):
        raise InputError(f"{name} announces {vertices.count:,} vertices, but its length doesn't fit; is it damaged?")
    values = np.frombuffer(data, dtype, vertices.count, start)
    reading.unit = "vertex"
    reading.notes.append(f"{name}: took its {vertices.count:,} vertices as the points")
    columns = {
        key: values[key].astype(float if kind[0] == "f" else np.int64) for key, kind in vertices.properties.items()
    }
    return reading.finish(pd.DataFrame(columns), range(vertices.count))


def is_ply(text: str, reading: Reading) -> bool:
    return reading.has_suffix(".ply") or bool(re.match(r"\s*ply\s*\n\s*(format|comment) ", text))


def ply_table(text: str, reading: Reading) -> pd.DataFrame:
    name = reading.name
    lines = lines_of(text)
    end = next((k for k, (_, words) in enumerate(lines) if words == ["end_header"]), None)
    if end is None or lines[0][1] != ["ply"]:
        raise InputError(f"{name} is not a PLY file: its header must run from 'ply' to 'end_header'")
    before, vertices, after = _elements(lines[:end], reading)
    body = lines[end + 1 :]
    start = sum(element.count for element in before)
    announced = start + vertices.count + sum(element.count for element in after)
    if len(body) != announced:
        raise InputError(f"{name} announces {announced:,} lines of vertices and faces, but has {len(body):,}")
    names = list(takewhile(vertices.properties.get, vertices.properties))
    body = body[start : start + vertices.count]
    if len(names) == len(vertices.properties) and (long := next((n for n, w in body if len(w) > len(names)), None)):
        raise InputError(f"line {long} of {name} has more than the {len(names)} values of a vertex")
    return vertex_table(body, names, reading)
