"""The cells of a clean table, split in bulk. Whatever needs a look at single rows is left to the careful path."""

import re

import numpy as np

from ._cells import Body

_QUOTED = re.compile(r' *"([^"]*)"')
_NOT_BLANK = bytes(k for k in range(128) if k == 10 or not (chr(k).isspace() or chr(k) == '"'))


def clean_body(text: str, separator: str, first: int, width: int, heading: list[object] | None) -> Body | None:
    """The columns from line ``first`` on, or None unless every line is one row of that width."""
    body = text.split("\n", first - 1)[-1].rstrip("\n")
    if not separator.isascii() or not _is_rectangular(body, separator, width):
        return None
    cells = body.replace("\n", separator).split(separator)
    columns = []
    for k in range(width):
        if (column := _tidied(cells[k::width], separator)) is None:
            return None
        columns.append(column)
    if heading and len(heading) == width and all(h in column for h, column in zip(heading, columns, strict=True)):
        return None
    if any("" in column for column in (columns if separator == " " else columns[-1:])):
        # A row with an empty end may be blank, a comment, or with spaces as separator, short.
        ends = (row for row in zip(*columns, strict=True) if row[-1] == "")
        if separator == " " or any(not any(row) or row[0].startswith("#") for row in ends):
            return None
    return columns, range(first, first + len(columns[0]))


def _is_rectangular(body: str, separator: str, width: int) -> bool:
    codes = np.frombuffer(body.encode(errors="replace") + b"\n", np.uint8)
    ends = codes[(codes == ord(separator)) | (codes == 10)] == 10
    return bool(len(ends) == ends.sum() * width and ends[width - 1 :: width].all())


def _tidied(column: list[str], separator: str) -> list[str] | None:
    """Without the spaces and quotation marks around its cells. None if a mark stands anywhere else."""
    if not "".join(column).encode(errors="replace").translate(None, _NOT_BLANK):
        return column
    tidy = {}
    for cell in set(column):
        quoted = _QUOTED.fullmatch(cell)
        if ('"' in cell and not quoted) or (separator == " " and "\t" in cell):
            return None
        inner = quoted[1] if quoted else cell
        tidy[cell] = inner if separator == " " else inner.strip()
    return list(map(tidy.__getitem__, column))
