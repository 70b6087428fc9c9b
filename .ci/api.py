"""Fail if a public name, argument or flag of a release is gone or changed. Needs the repository's history."""

import argparse
import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import griffe

RELEASES = ("591d701", "0145d9f")
ROOT = Path(__file__).parents[1]


def flags() -> list[str]:
    """Each command's flags and their choices, in the copy of the package that comes first on the path."""
    parser = importlib.import_module("pyomo_bary.cli._parser").make_parser()
    commands = next(action for action in parser._actions if isinstance(action, argparse._SubParsersAction)).choices
    return [
        f"pyomo-bary {name} {flag} {choice}".strip()
        for name, command in commands.items()
        for action in command._actions
        for flag in action.option_strings
        for choice in ("", *(action.choices or ()))
    ]


def default(function: str, parameter: str) -> str:
    """The value of a parameter's default, in the copy of the package that comes first on the path."""
    return repr(inspect.signature(pkgutil.resolve_name(function)).parameters[parameter].default)


def ask(folder: str | Path, *question: str) -> Any:
    """Call ``flags`` or ``default`` in a new process, on the copy of the package in ``folder``."""
    return json.loads(subprocess.check_output([sys.executable, __file__, folder, *question]))


def is_same(breakage: griffe.Breakage, released: str) -> bool:
    """griffe compares defaults by their source text. One that still has the released value is no break."""
    if breakage.kind is not griffe.BreakageKind.PARAMETER_CHANGED_DEFAULT:
        return False
    name = breakage.new_value.name
    return ask(released, "default", breakage.old_value.function.path, name) == ask(
        ROOT, "default", breakage.obj.path, name
    )


def breaks(release: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release, "pyomo_bary"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        old, new = (griffe.load(Path(path, "pyomo_bary"), resolve_aliases=True) for path in (folder, ROOT))
        before, now = (ask(path, "flags") for path in (folder, ROOT))
        found = [change.explain() for change in griffe.find_breaking_changes(old, new) if not is_same(change, folder)]
    return found + [f"`{flag}` is gone" for flag in before if flag not in now]


if __name__ == "__main__":
    if sys.argv[1:]:
        copy, name, *arguments = sys.argv[1:]
        sys.path.insert(0, copy)
        print(json.dumps(flags() if name == "flags" else default(*arguments)))
    else:
        faults = [f"{release}: {fault}" for release in RELEASES for fault in breaks(release)]
        print("\n".join(faults) or f"The API of {', '.join(RELEASES)} is whole.")
        sys.exit(bool(faults))
