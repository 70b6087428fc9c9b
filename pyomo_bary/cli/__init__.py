"""The ``pyomo-bary`` command. Exit 0 for a proven optimum, 2 for bad input, 1 otherwise."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ..errors import BarycenterError, InputError, InputWarning
from ._parser import make_parser

__all__ = ["main"]


def _print_input_warnings_as_notes() -> None:
    show = warnings.showwarning
    said = set()

    def as_note(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            print(f"note: {message}", file=sys.stderr)

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = as_note


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    args = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            _print_input_warnings_as_notes()
            module, name = args.run
            code = getattr(importlib.import_module(f".{module}", __name__), name)(args)
        sys.stdout.flush()
        return int(code)
    except BarycenterError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
    except MemoryError:
        print("error: out of memory; try --formulation auto, or fewer points", file=sys.stderr)
    except BrokenPipeError:  # as when the output goes to `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1
