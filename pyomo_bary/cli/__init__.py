"""The ``pyomo-bary`` command. Exit 0 for a proven optimum, 2 for bad input, 1 otherwise."""

import os
import sys
import warnings
from collections.abc import Sequence

from ..errors import BarycenterError, InputError, InputWarning
from ._parser import make_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    args = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # they are printed with the notes
            code = args.run(args)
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
