"""Every public function and method documents its arguments and its return value, and has an example that runs."""

import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_bary as pb


def _public():
    """Yield each public function, and each public method of a public class, with its name."""
    for module in (pb, pb.plot, pb.study, pb.datasets, pb.sets):
        for name in module.__all__:
            found = getattr(module, name)
            if inspect.isclass(found):
                for key, member in inspect.getmembers(found, inspect.isroutine):
                    if not key.startswith("_") and (getattr(member, "__module__", "") or "").startswith(pb.__name__):
                        yield member, f"{name}.{key}"
            elif callable(found):
                yield found, f"{module.__name__}.{name}"


PUBLIC = dict(_public())
each_function = pytest.mark.parametrize("function", PUBLIC, ids=PUBLIC.values())


def _section(function, title):
    found = re.search(rf"^{title}:\n((?:    .*\n)+)", inspect.getdoc(function) + "\n", re.M)
    return found[1] if found else ""


def test_the_walk_finds_functions_methods_and_classmethods():
    assert {pb.solve, pb.sets.means, pb.plot.Page.save, pb.Problem.from_costs, pb.JointResult.load} <= set(PUBLIC)


@each_function
def test_the_docstring_is_complete(function):
    signature = inspect.signature(function)
    arguments = [name for name in signature.parameters if name != "self" and not name.startswith("_")]
    entries = re.findall(r"^    (\w[\w, ]*): \S", _section(function, "Args"), re.M)
    assert sorted(name for entry in entries for name in entry.split(", ")) == sorted(arguments)
    assert inspect.getdoc(function).partition("\n")[0].endswith(".")
    assert bool(_section(function, "Returns")) == (signature.return_annotation not in (None, "None"))
    assert f".{function.__name__}(" in _section(function, "Example")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One folder for all examples. Those that need a study's rows share its store, so only one starts a process."""
    return tmp_path_factory.mktemp("examples")


@each_function
def test_the_example_runs(function, folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = {"pb": pb, "pyo": pyo, "np": np, "pd": pd}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(function), names, function.__qualname__, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)
