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


def is_same(breakage: griffe.Breakage) -> bool:
    """griffe compares defaults by their source text. One that still equals the released value is no break."""
    if breakage.kind is not griffe.BreakageKind.PARAMETER_CHANGED_DEFAULT:
        return False
    function = pkgutil.resolve_name(breakage.obj.path)
    default = inspect.signature(function).parameters[breakage.new_value.name].default
    return repr(default) == str(breakage.old_value.default)


def breaks(release: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release, "pyomo_bary"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        old, new = (griffe.load(Path(path, "pyomo_bary"), resolve_aliases=True) for path in (folder, ROOT))
        before, now = (json.loads(subprocess.check_output([sys.executable, __file__, path])) for path in (folder, ROOT))
        found = [breakage.explain() for breakage in griffe.find_breaking_changes(old, new) if not is_same(breakage)]
    return found + [f"`{flag}` is gone" for flag in before if flag not in now]


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.path.insert(0, sys.argv[1])
        print(json.dumps(flags()))
    else:
        faults = [f"{release}: {fault}" for release in RELEASES for fault in breaks(release)]
        print("\n".join(faults) or f"The API of {', '.join(RELEASES)} is whole.")
        sys.exit(bool(faults))
