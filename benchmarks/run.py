"""Print the tables of docs/performance.md, and draw its picture. Each measurement is a fresh process.

The memory figures need Linux.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

HERE = Path(__file__).resolve().parent
ONE_PERCENT = '{"gap": 0.01}'
AGREEMENT = 1e-6  # between our proven optimum and that of an exact baseline


@cache
def task(*arguments: object) -> dict:
    command = [sys.executable, HERE / "tasks.py", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return json.loads(output.splitlines()[-1]) | {"mb": usage.ru_maxrss * 1024 / 1e6}


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def seconds(found: dict) -> str:
    return f"{found['seconds']:.{2 if found['seconds'] < 10 else 3}g} s"


def outcome(found: dict) -> str:
    return f"{seconds(found)}, " + ("proven" if found["proven"] else f"a gap of {found['gap']:.2%}")


def size(quick: bool) -> None:
    """How long a problem takes. Only a full run draws the picture."""
    series = {
        "anywhere": {
            "threes, 4 to 100 of them": [
                "threes-4",
                "threes-10",
                *["threes-20", "threes-40", "threes-100"] * (not quick),
            ],
            "four threes, enlarged": ["threes-4", "enlarged-2", *["enlarged-4"] * (not quick)],
        },
        "on_sites": {
            "threes, on their 784 pixels": ["threes-4", "threes-10", *["threes-40", "threes-100"] * (not quick)],
            "clouds, on 100 sites": ["clouds-10", "clouds-100", *["clouds-1000"] * (not quick)],
        },
    }
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    for ax, (where, lines) in zip(figure.subplots(1, 2, sharey=True), series.items(), strict=True):
        title = where.replace("_", " ").capitalize()
        head(title, "Points", "A gap of 1%", "To the end", "Memory")
        for name in dict.fromkeys(name for names in lines.values() for name in names):
            rough, exact = task(where, name, ONE_PERCENT), task(where, name)
            row(name, f"{exact['points']:,}", seconds(rough), outcome(exact), f"{exact['mb']:,.0f} MB")
        for (label, names), colour, marker in zip(lines.items(), ("#0072B2", "#D55E00"), "os", strict=True):
            points = [task(where, name)["points"] for name in names]
            for options, style, words in (((), "-", "proven"), ((ONE_PERCENT,), "--", "within 1%")):
                times = [task(where, name, *options)["seconds"] for name in names]
                ax.plot(points, times, style, color=colour, marker=marker, label=f"{label}: {words}")
        ax.set(title=title, xscale="log", yscale="log", xlabel="points in all measures")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        ax.grid(alpha=0.3)
        ax.legend(frameon=False, fontsize="small", loc="upper left", handlelength=5)
    figure.axes[0].set_ylabel("seconds")
    if not quick:
        figure.savefig(HERE.parent / "docs" / "times.png", dpi=110)


def against(words: str, ours: dict, rival: str, theirs: dict) -> None:
    """Print a row for a baseline that is exact too."""
    if not math.isclose(ours["objective"], theirs["objective"], rel_tol=AGREEMENT):
        raise SystemExit(f"{words}: {ours['objective']} differs from the baseline's {theirs['objective']}")
    row(words, outcome(ours), rival, seconds(theirs), f"{theirs['seconds'] / ours['seconds']:.3g}×")


def exact(quick: bool) -> None:
    """The other ways to the same optimum."""
    head("Problem", "This package", "Instead", "Its time", "Speed-up")
    if not quick:
        plain = "LP (reduced) in plain Pyomo", task("reduced_in_pyomo", "eights")
        against("eights, anywhere", task("anywhere", "eights"), *plain)
        against("the same, as an explicit LP", task("anywhere", "eights", '{"formulation": "reduced"}'), *plain)
    against(
        "clouds-10, on its sites", task("on_sites", "clouds-10"), "plain Pyomo", task("sites_in_pyomo", "clouds-10")
    )
    for name in ("eights", "bins-10-100"):
        against(f"{name}, on its sites", task("on_sites", name), "`ot.lp.barycenter`", task("pot_on_sites", name))
    for edit, words in (
        ("service", "a service level"),
        ("trimming", "trimming a tenth"),
        ("years", "six linked years"),
    ):
        against(f"the city, with {words}", task("larger", edit), "plain Pyomo", task("larger_in_pyomo", edit))
    if not quick:
        ours = task("sparse", 2000)
        against(
            f"sparse (our peak memory: {ours['mb']:,.0f} MB)", ours, "HiGHS's barrier", task("sparse", 2000, "barrier")
        )


def heuristics(quick: bool) -> None:
    """POT's approximations, and what this package gives in the same time."""
    head("Problem", "Approximation", "Its time", "Its excess", "This package, in that time limit", "Our excess")
    few, many = ("threes-4", "threes-10") if quick else ("threes-10", "threes-40")
    for where, name, rival, arguments in (
        ("anywhere", few, "`free_support_barycenter`", ("pot_anywhere", few)),
        ("anywhere", many, "gluing, with the bound from pairs", ("glue_and_pairs", many)),
        *(("on_sites", many, f"Sinkhorn, ε = {epsilon}", ("pot_on_sites", many, epsilon)) for epsilon in (1, 0.5)),
    ):
        theirs = task(*arguments)
        ours = task(where, name, json.dumps({"time_limit": theirs["seconds"]}))
        excess = [f"{abs(found['objective'] / task(where, name)['objective'] - 1):.2%}" for found in (theirs, ours)]
        taken = seconds(theirs) + (f", a gap of {theirs['gap']:.2%}" if "gap" in theirs else "")
        row(f"{name}, {where.replace('_', ' ')}", rival, taken, excess[0], outcome(ours), excess[1])


def edits(quick: bool) -> None:
    """What edits and other costs add."""
    head("Problem", "Change", "With it", "Without")
    name = "threes-4" if quick else "threes-10"
    plain = seconds(task("anywhere", name))
    for words, arguments in (
        ("no mass in a box", ("edited", name, "box")),
        ("the least cost to the worst-served measure", ("edited", name, "minimax")),
        ("the Euclidean distance", ("anywhere", name, '{"cost": "euclidean"}')),
        ("the city-block distance", ("anywhere", name, '{"cost": "cityblock"}')),
        ("unbalanced, with a reach of 3", ("anywhere", name, '{"reach": 3}')),
    ):
        row(f"{name}, anywhere", words, outcome(task(*arguments)), plain)
    few = task("anywhere", "months", '{"atoms": 5}')
    row("the city, anywhere", "five atoms", outcome(few), seconds(task("anywhere", "months")))
    capped = task("edited", "clouds-100", "cap")
    row("clouds-100, on its sites", "z ≤ 0.015", outcome(capped), seconds(task("on_sites", "clouds-100")))
    if not quick:
        row(
            "the city, on its sites",
            "opening costs, with a limit of 30 s",
            outcome(task("larger", "opening")),
            "not timed",
        )


def dimensions(quick: bool) -> None:
    """Where a proof ends."""
    head("Measures", "Points in each", "Dimension", "Tuples", "With a limit of 120 s")
    shapes = [
        (10, 100000, 1),
        (2, 2000, 2),
        (100, 5, 2),
        (10, 100, 3),
        (10, 30, 5),
        (10, 10, 8),
        (7, 20, 50),
        (20, 20, 50),
    ]
    for n, points, dimension in shapes[1:5] if quick else shapes:
        found = task("anywhere", f"random-{n}-{points}-{dimension}", '{"time_limit": 120}')
        row(n, f"{points:,}", dimension, f"{float(points) ** n:.0e}", outcome(found))


def reading(quick: bool) -> None:
    head("A CSV file of a million rows", "Time")
    row("`Problem.from_files`, with all its checks", seconds(task("read", "package")))
    row("`pandas.read_csv`", seconds(task("read", "pandas")))


if __name__ == "__main__":
    groups = {group.__name__: group for group in (size, exact, heuristics, edits, dimensions, reading)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(groups)}; by default all")
    parser.add_argument("--quick", action="store_true", help="leave out the instances that take long")
    chosen = parser.parse_args()
    if unknown := set(chosen.groups) - set(groups):
        parser.error(f"there is no group {unknown.pop()!r}")
    for name in chosen.groups or groups:
        groups[name](chosen.quick)
