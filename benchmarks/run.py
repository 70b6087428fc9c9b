"""The speed and memory targets, as Markdown tables: ``run.py [GROUP ...]``.

The groups are explicit, optima, large, sites, images, largest, edits, costs, pot, growth and reading. Each measurement
is a fresh process, with imports and reading outside the clock. PYOMO_BARY_DATA names the folder of optima.csv and
large.csv, beside which lie baseline.py and rivals.py. The memory figures need Linux. The group large also draws
docs/gaps.png.
"""

import csv
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

DATA = os.environ.get("PYOMO_BARY_DATA")
BASELINES = {"mnist16-8": "reduced", "denver-2012": "general"}


# The optima are from programs that list every tuple or transport; moving the mean by s adds |s|^2.
EDITS = [
    ("denver-2012", "no mass in a park", ("park",), 0.0035867271683),
    ("denver-2016", "the same", ("park",), 0.0036294605246),
    ("denver-2012", "at least 0.3 in a district", ("district",), 0.0035681128677),
    ("denver-2016", "the same", ("district",), 0.0036200021808),
    ("california", "the fairest of four months", ("fairest-of-4",), 0.88646927762),
    ("denver-all", "the mean moved", ("mean",), None),
    ("mnist28-3x10", "the same", ("mean",), None),
    ("california", "z ≤ 0.02 on S", ("cap", "means", 0.02), 5.1047481634),
    ("mnist16-8", "z ≤ 0.001 on the full grid", ("cap", "full-grid", 0.001), 1.208331937),
]
COSTS = [
    ("denver-2012-summer", "euclidean", ("euclidean",), 0.0411926084),
    ("denver-2012-summer", "cityblock", ("cityblock",), 0.0510827139),
    ("denver-2012-summer", "reach 0.05", (0.05,), 0.0034585068428),
    ("denver-2012-summer", "reach 0.1", (0.1,), 0.0089168758052),
    ("denver-2012-summer", "reach 1", (1,), 0.33929317071),
    ("denver-all", "euclidean, on the union", ("euclidean", "union"), 0.051978290092),
    ("california", "great-circle, on the union", ("great-circle", "union"), 197.73878589),
    ("denver-2012", "3 atoms on a 15 × 15 grid", ("sqeuclidean", 15, 3), 0.0037850376027),
]


def measured(*command: object) -> dict:
    with subprocess.Popen([sys.executable, *map(str, command)], stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return json.loads(output.splitlines()[-1]) | {"mb": usage.ru_maxrss * 1024 / 1e6}


@cache
def task(*arguments: object) -> dict:
    return measured(Path(__file__).with_name("tasks.py"), *arguments)


@cache
def listed() -> dict[str, dict]:
    with open(Path(DATA) / "optima.csv", newline="") as stream:
        return {row["instance"]: row for row in csv.DictReader(stream)}


@cache
def baseline(name: str) -> dict:
    row = listed()[name]
    flags = [part for key in ("measure", "coords", "mass", "where") if row[key] for part in (f"--{key}", row[key])]
    found = measured(Path(DATA).resolve().parent / "baseline.py", Path(DATA) / row["file"], BASELINES[name], *flags)
    return found | {"seconds": found["total"]}


def error(name: str, found: dict) -> float:
    return abs(found["objective"] / float(listed()[name]["objective"]) - 1)


def right(name: str, found: dict) -> bool:
    return found["status"] == "optimal" and error(name, found) <= 1e-7


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def cost(found: dict) -> str:
    return f"{found['seconds']:.3g} s, {found['mb']:,.0f} MB"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


def explicit() -> None:
    head("Task", "pyomo_bary", "Baseline", "Ratio", "Target")
    ours = task("sets", "mnist16-8")
    theirs = baseline("mnist16-8")
    share = ours["seconds"] / theirs["seconds"]
    row("mnist16-8, all index sets", cost(ours), cost(theirs), f"{share:.2%}", verdict("under 2%", share < 0.02))
    for name, formulation in BASELINES.items():
        ours = task("solve", name, formulation)
        theirs = baseline(name)
        ratio = theirs["seconds"] / ours["seconds"]
        met = ratio >= 2 and ours["mb"] <= theirs["mb"] and right(name, ours)
        row(
            f"{name}, LP ({formulation})", cost(ours), cost(theirs), f"{ratio:.1f}×", verdict("2×, no more memory", met)
        )
    ours = task("solve", "denver-2016", "general")
    row(
        "denver-2016, LP (general)",
        cost(ours),
        "",
        "",
        verdict("8 GB", ours["mb"] < 8000 and right("denver-2016", ours)),
    )
    for name, target in (("denver-2012", 50), ("mnist16-8", 25)):
        ours = task("solve", name)
        theirs = baseline(name)
        ratio = theirs["seconds"] / ours["seconds"]
        row(
            f"{name}, default",
            cost(ours),
            cost(theirs),
            f"{ratio:.0f}×",
            verdict(f"{target}×", ratio >= target and right(name, ours)),
        )


def optima() -> None:
    head("Instance", "Tuples", "Default solve", "Proven gap", "Off the listed value", "Target")
    for name, entry in listed().items():
        ours = task("solve", name)
        met = verdict("1e-7, 2 GB", right(name, ours) and ours["mb"] < 2000)
        row(name, entry["tuples"], cost(ours), f"{ours['gap']:.0e}", f"{error(name, ours):.0e}", met)


def large() -> None:
    head("Instance", "Points", "Rivals: plan, bound", "T", "Within 2T: plan, bound", "Gap", "Taken", "Target")
    curves = {}
    names = ("mnist28-3x10", "ellipses", "threes-20", "threes-40", "threes-100", "palettes-100", "palettes-500")
    for name in (*names, "posteriors"):
        theirs = task("rivals", name)
        ours = task("solve", name, "auto", limit := max(1, 2 * theirs["seconds"]))
        met = ours["objective"] <= theirs["plan"] and ours["bound"] >= theirs["bound"]
        met = met and ours["seconds"] <= 1.1 * limit + 1 and ours["mb"] < 3000
        values = f"{theirs['plan']:.6g}, {theirs['bound']:.6g}", f"{ours['objective']:.6g}, {ours['bound']:.6g}"
        cells = f"{ours['points']:,}", values[0], f"{theirs['seconds']:.3g} s", values[1], f"{ours['gap']:.2%}"
        row(name, *cells, cost(ours), verdict("no worse, on time, 3 GB", met))
        curves[name] = ours["history"], theirs
    draw_gaps({name: curves[name] for name in ("threes-20", "threes-100", "palettes-500", "posteriors")})

    head("Instance", "Asked for", "Default solve", "Objective", "Proven gap", "In units of T", "Target")
    for name, gap, target in (
        ("threes-100", 0.01, 0.1),
        ("threes-100", 0.0025, 0.5),
        ("palettes-2000", 0.01, 1),
        ("threes-20", 0, 10),
        ("threes-40", 0, 20),
        ("palettes-100", 0, 20),
    ):
        theirs = task("rivals", name, "plan") if name == "palettes-2000" else task("rivals", name)
        ours = task("solve", name, "auto", "inf", gap)
        ratio = ours["seconds"] / theirs["seconds"]
        met = verdict(f"{target}, 3 GB", ratio <= target and ours["gap"] <= (gap or 1e-7) and ours["mb"] < 3000)
        cells = f"{ours['objective']:.{6 if gap else 9}g}", f"{ours['gap']:.1e}", f"{ratio:.2g}"
        row(name, f"a gap of {gap:.2%}" if gap else "the optimum", cost(ours), *cells, met)
    theirs = task("rivals", "palettes-2000", "plan")
    print(
        f"\nThe rivals' plan alone for palettes-2000 costs {theirs['plan']:.6g}, and takes {theirs['seconds']:.3g} s."
    )

    head("Two measures", "Default solve", "`ot.emd`", "Ratio", "Off its value", "Target")
    for name in ("random-2-2000-2", "random-2-2000-8"):
        ours = task("solve", name)
        theirs = task("emd", name)
        ratio = ours["seconds"] / theirs["seconds"]
        off = abs(ours["objective"] / theirs["objective"] - 1)
        met = verdict("1.5", ratio <= 1.5 and ours["status"] == "optimal")
        row(name, cost(ours), cost(theirs), f"{ratio:.2g}", f"{off:.0e}", met)


def draw_gaps(curves: dict[str, tuple[list, dict]]) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    figure = Figure(figsize=(11, 3.2), layout="constrained")
    for ax, (name, (history, theirs)) in zip(figure.subplots(1, len(curves), sharey=True), curves.items(), strict=True):
        ax.step(*zip(*history, strict=True), where="post", color="#0072B2", label="pyomo_bary")
        gap = 1 - theirs["bound"] / theirs["plan"]
        ax.plot(theirs["seconds"], gap, "D", color="#D55E00", label="gluing and pairs in POT")
        ax.set(title=name, xscale="log", yscale="log", xlabel="seconds", ylim=(1e-4, 1))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
        ax.xaxis.set_minor_formatter("")
        ax.grid(alpha=0.3)
    figure.axes[0].set_ylabel("proven gap")
    figure.axes[-1].legend(loc="lower left")
    figure.savefig(Path(__file__).parents[1] / "docs" / "gaps.png", dpi=110)


def edits() -> None:
    head("Instance", "Edit", "Build and solve", "Proven gap", "Off the known value", "Target")
    for name, words, edit, known in EDITS:
        ours = task("edited", name, *edit)
        off = abs(ours["objective"] / ours.get("known", known) - 1)
        met = verdict("1e-6, 2 GB", ours["status"] == "optimal" and off <= 1e-6 and ours["mb"] < 2000)
        row(name, words, cost(ours), f"{ours['gap']:.0e}", f"{off:.0e}", met)
    head("Instance", "Edit", "Build and solve", "Against", "Ratio", "Target")
    plain = "mnist16-8 unedited, in plain Pyomo", baseline("mnist16-8")
    for name, words, edit, against, target in (
        ("ellipses", "no mass in a box that held 5%", ("box",), None, 5),
        ("mnist28-3x10", "the same", ("box",), None, 5),
        ("mnist16-8", "z ≤ 0.001 on G", ("cap", "grid", 0.001), plain, 1 / 3),
        ("mnist16-8", "z ≤ 0.001 on the full grid", ("cap", "full-grid", 0.001), plain, 1 / 3),
        ("california", "z ≤ 0.02 on S", ("cap", "means", 0.02), plain, 1 / 10),
        ("denver-all", "the fairest", ("fairest",), None, None),
        ("mnist28-3x10", "the fairest", ("fairest",), None, 10),
    ):
        ours = task("edited", name, *edit)
        other, theirs = against or ("unedited", task("solve", name))
        ratio = ours["seconds"] / theirs["seconds"]
        met = (
            verdict(f"at most {target:.2g}", ratio <= target and ours["status"] == "optimal")
            if target
            else f"{ours['status']}, gap {ours['gap']:.0e}"
        )
        row(name, words, cost(ours), f"{other}: {theirs['seconds']:.3g} s", f"{ratio:.2g}", met)


def costs() -> None:
    head("Instance", "Problem", "Default solve", "Proven gap", "Off the known value", "Target")
    for name, words, arguments, known in COSTS:
        ours = task("other", name, *arguments)
        off = abs(ours["objective"] / known - 1)
        met = verdict("1e-6", ours["termination"] == "optimal" and ours["gap"] <= 1e-7 and off <= 1e-6)
        row(name, words, cost(ours), f"{ours['gap']:.0e}", f"{off:.0e}", met)
    head("Instance", "Problem, anywhere", "Default solve", "Proven gap", "Squared and balanced", "Ratio", "Target")
    for name, argument, target in (
        *(("denver-all", argument, target) for argument, target in (("euclidean", 30), ("cityblock", 0), (0.05, 30))),
        *(("mnist28-3x10", argument, 0) for argument in ("euclidean", "cityblock", 3)),
    ):
        ours = task("other", name, argument)
        usual = task("solve", name)
        ratio = ours["seconds"] / usual["seconds"]
        words = argument if isinstance(argument, str) else f"reach {argument}"
        met = verdict(f"at most {target}", ratio <= target and ours["termination"] == "optimal") if target else ""
        row(name, words, cost(ours), f"{ours['gap']:.0e}", f"{usual['seconds']:.3g} s", f"{ratio:.2g}", met)
    head("Instance", "Atoms", "Local search", "Free optimum", "POT, best of ten", "Target")
    for name, atoms, best_seen in (("denver-all", 5, 0.004080), ("california", 3, 5.751), ("mnist16-8", 20, 1.867)):
        ours = task("other", name, "sqeuclidean", "means", atoms)
        theirs = task("free_support", name, atoms, 10)
        cells = (f"{found['objective']:.4g} in {found['seconds']:.2g} s" for found in (ours, theirs))
        met = verdict(f"below that and {best_seen}", ours["objective"] < min(theirs["objective"], best_seen))
        row(name, atoms, next(cells), f"{ours['bound']:.4g}", next(cells), met)


def sites() -> None:
    head("Instance", "Points", "Sites", "Default solve", "Proven gap", "Rival", "Its time", "Ratio")
    for name, rival in (
        ("clouds-100-100-10", "pyomo"),
        ("eights-4-16", "pot-lp"),
        ("bins-10-100", "pot-lp"),
        *((name, None) for name in ("clouds-100-100-100", "clouds-100-100-1000", "threes-40", "bins-10-500")),
    ):
        ours = task("sites", name)
        cells = ["", "", ""]
        if rival:
            theirs = task("sites", name, rival)
            words = {"pyomo": "plain Pyomo", "pot-lp": "`ot.lp.barycenter`"}[rival]
            cells = [words, cost(theirs), f"{theirs['seconds'] / ours['seconds']:.0f}×"]
        row(name, f"{ours['points']:,}", ours["sites"], cost(ours), f"{ours['gap']:.0e}", *cells)

    head(
        "POT's Sinkhorn on threes-40, at ε", "Its time", "Above the optimum", "Ours in that limit", "Above the optimum"
    )
    best = task("sites", "threes-40")["objective"]
    for epsilon in (2, 1, 0.5):
        theirs = task("sites", "threes-40", "sinkhorn", epsilon)
        ours = task("sites", "threes-40", "default", theirs["seconds"])
        cells = [(f"{found['seconds']:.2g} s", f"{found['objective'] / best - 1:.2%}") for found in (theirs, ours)]
        row(epsilon, *cells[0], *cells[1])

    head("Task", "Time", "Against", "Ratio", "Target")
    capped = task("sites", "clouds-100-100-100", "cap", 0.015)
    scored = task("score", "palettes-2000")
    for words, ours, other, seconds, target in (
        ("clouds-100-100-100 with z ≤ 0.015", capped, "unedited", task("sites", "clouds-100-100-100")["seconds"], 3),
        ("`evaluate` on palettes-2000", scored, "a loop over `ot.emd2`", scored["pot"], 2),
    ):
        ratio = ours["seconds"] / seconds
        met = verdict(f"at most {target}", ratio <= target)
        row(words, f"{ours['seconds']:.2g} s", f"{other}: {seconds:.2g} s", f"{ratio:.2g}", met)


def images() -> None:
    head("Instance", "Points", "A gap of 1% after", "One `ot.emd2`", "Proven after", "Proven gap", "Target")
    for name in ("enlarged-2-0", "enlarged-4-0", "enlarged-4-4"):
        ours = task("solve", name)
        emd = task("emd", name)["seconds"]
        early = next(seconds for seconds, gap in ours["history"] if gap <= 0.01)
        met = early <= emd / 2 and ours["status"] == "optimal" and ours["seconds"] < 300 and ours["mb"] < 2000
        target = verdict("half of that; 5 minutes, 2 GB", met) if name.startswith("enlarged-4") else ""
        row(name, f"{ours['points']:,}", f"{early:.2g} s", f"{emd:.2g} s", cost(ours), f"{ours['gap']:.0e}", target)


def largest() -> None:
    head("Instance", "Points", "Default solve", "Objective", "Proven gap", "Target")
    ours = task("solve", "threes-100")
    met = verdict("30 minutes, 8 GB", ours["status"] == "optimal" and ours["seconds"] < 1800 and ours["mb"] < 8000)
    row("threes-100", f"{ours['points']:,}", cost(ours), f"{ours['objective']:.9g}", f"{ours['gap']:.0e}", met)


def pot() -> None:
    head("Instance", "Proven optimum", "POT, free support", "POT's excess", "Our time / POT's", "Target")
    for name, target in (("ellipses", 1), ("mnist28-3x10", 1), ("denver-all", 10)):
        ours = task("solve", name)
        theirs = task("free_support", name)
        ratio = ours["seconds"] / theirs["seconds"]
        excess = theirs["objective"] / ours["objective"] - 1
        met = verdict(f"at most {target}", ratio <= target and right(name, ours))
        row(name, f"{ours['seconds']:.3g} s", f"{theirs['seconds']:.3g} s", f"{excess:.2%}", f"{ratio:.2f}", met)


def growth() -> None:
    head("Instance", "Measures", "Points", "Default solve, 600 s at most", "Status", "Proven gap")
    eights = [f"eights-{n}-{size}" for n, size in ((4, 16), (10, 16), (20, 16), (40, 16), (4, 28), (4, 40), (4, 51))]
    shapes = ("100-5-2", "10-100-3", "10-30-5", "10-10-8", "5-20-50", "7-20-50", "20-20-50", "10-100000-1")
    for name in eights + [f"random-{shape}" for shape in shapes]:
        ours = task("solve", name, "auto", 600)
        row(name, ours["measures"], f"{ours['points']:,}", cost(ours), ours["status"], f"{ours['gap']:.0e}")


def reading() -> None:
    head("Numbers", "`pandas.read_csv`", "`read_table`", "To a Problem", "Ratios", "Target")
    for kind, words in (("whole", "whole"), ("rounded", "7 decimals"), ("full", "17 digits")):
        ours = task("read", 1_000_000, kind)
        table = ours["table"] / ours["pandas"]
        problem = ours["seconds"] / ours["pandas"]
        ratios = f"{table:.1f}×, {problem:.1f}×"
        met = verdict("10×", problem <= 10)
        row(words, f"{ours['pandas']:.2g} s", f"{ours['table']:.2g} s", cost(ours), ratios, met)


if __name__ == "__main__":
    groups = {
        group.__name__: group
        for group in (explicit, optima, large, sites, images, largest, edits, costs, pot, growth, reading)
    }
    if not set(sys.argv[1:]) <= set(groups):
        raise SystemExit(__doc__)
    for name in sys.argv[1:] or groups:
        if DATA is None and name not in ("growth", "reading"):
            print(f"\nskipped {name}: PYOMO_BARY_DATA is not set")
        else:
            groups[name]()
