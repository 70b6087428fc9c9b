"""A study described in a TOML file."""

import inspect
import re
import runpy
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from .. import datasets
from .._base._labels import listing
from .._base._types import Json, PathLike
from .._reading._costs import NAMED
from .._reading.files._bytes import read_bytes
from .._reading.files._text import evident_encoding
from .._transport.costs._cost import Squared
from ..errors import InputError
from ..formulations._build import Formulation
from ..problem import Problem
from ._compare import compare
from ._configurations import several

_GENERATORS = ("general_position", "grid", "letter_i", "digit")


def _instance(name: str, entry: Json, folder: Path) -> Problem:
    options = dict(entry) if isinstance(entry, dict) else {}
    sources = [key for key in ("file", "files", "dataset") if key in options]
    try:
        if len(sources) != 1:
            raise InputError("give one of file, files and dataset")
        source = options.pop(sources[0])
        if sources[0] != "dataset":
            paths = source if isinstance(source, list) else [source]
            if isinstance(cost := options.get("cost"), str) and cost not in NAMED and Path(cost).suffix:
                options["cost"] = folder / Path(cost).expanduser()
            return Problem.from_files([folder / Path(path).expanduser() for path in paths], **options)
        if source not in _GENERATORS:
            raise InputError(f"dataset must be one of {', '.join(_GENERATORS)}, not {source!r}")
        cost = options.pop("cost", Squared.name)
        reach = options.pop("reach", None)
        problem = getattr(datasets, source)(**options).with_cost(cost)
        return problem if reach is None else problem.unbalanced(reach)
    except (InputError, TypeError) as error:
        raise InputError(f"instance {name!r}: {error}") from None


def formulation_named(text: str, folder: Path) -> Formulation:
    """Return the formulation that the text names. For ``edits.py:capped``, run that file and take its ``capped``."""
    path, _, name = str(text).rpartition(":")
    if not path.endswith(".py"):
        return text
    try:
        found = runpy.run_path(str(folder / Path(path).expanduser())).get(name)
    except Exception as error:  # the user's code may raise anything
        raise InputError(f"formulation {text!r}: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise InputError(f"{path} has no function {name!r}")
    return found


def _parsed(content: bytes, name: str) -> dict[str, Any]:
    """Decode and parse a TOML file.

    A legacy code page can't be detected from the bytes, so it is refused unless only comments depend on it.
    """
    text = content.decode(evident_encoding(content) or "utf-8", "replace").rstrip("\x00\x1a")
    text = unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "")))
    fault = f"{name} is not UTF-8 text; a TOML file must be saved as UTF-8"
    try:
        spec = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(fault if "\ufffd" in text else f"{name} is not valid TOML: {error}") from None
    if "\ufffd" in repr(spec):
        raise InputError(fault)
    return spec


def read_spec(path: PathLike) -> dict[str, Any]:
    """Read the arguments of ``compare`` from a TOML file. Its paths are relative to the file.

    Args:
        path: the file. Its keys are arguments of ``compare``, and it has a table ``[instances.NAME]`` for each problem.
            A formulation such as ``"edits.py:capped"`` runs that Python file, and takes its function.

    Returns:
        The keyword arguments for ``compare``, with the ``problems`` already read.

    Raises:
        InputError: if the file can't be read or is not valid TOML, a key is unknown, it names no instance, or an
            instance or formulation can't be loaded.

    Example:
        >>> from pathlib import Path
        >>> written = Path("study.toml").write_text('instances.small = {dataset = "grid", n = 2}')
        >>> pb.study.read_spec("study.toml")["problems"]["small"].n
        2
    """
    name, content = read_bytes(path)
    spec = _parsed(content, name)
    known = [key for key in inspect.signature(compare).parameters if key not in ("problems", "progress")]
    known.append("instances")
    if unknown := [key for key in spec if key not in known]:
        raise InputError(f"{name}: unknown key {listing(unknown)}; the keys are {', '.join(known)}")
    instances = spec.pop("instances", None)
    folder = Path(path).parent
    if not isinstance(instances, dict) or not instances:
        raise InputError(f"{name} names no instance; add a table such as [instances.first] with file or dataset")
    spec |= {key: folder / Path(str(spec[key])).expanduser() for key in ("store", "logs") if key in spec}
    if "formulations" in spec:
        spec["formulations"] = [
            formulation_named(text, folder) for text in several(spec["formulations"], "formulations")
        ]
    return spec | {"problems": {key: _instance(key, entry, folder) for key, entry in instances.items()}}
