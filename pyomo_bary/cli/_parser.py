"""The commands and their flags. This imports nothing heavy, so that --help is quick."""

import argparse
from collections.abc import Callable

from .._choices import (
    COLUMN_GENERATION,
    DEFAULT_SOLVER,
    FORMULATIONS,
    METHODS,
    PLOT_KINDS,
    PRESET_NAMES,
    RANKED,
    SCALE_NAMES,
    SPLITS,
    TOTAL_SECONDS,
)
from .._version import __version__
from ._input_flags import add_input_flags, names


def _on_off(text: str) -> bool:
    if text not in ("on", "off"):
        raise argparse.ArgumentTypeError("must be on or off")
    return text == "on"


def _option(text: str) -> tuple[str, object]:
    name, _, value = text.partition("=")
    for kind in (int, float):
        try:
            return name, kind(value)
        except ValueError:
            continue
    return name, {"true": True, "false": False}.get(value.lower(), value)


def _model_flags(parser: argparse.ArgumentParser, formulations: tuple[str, ...]) -> None:
    add = parser.add_argument_group("model").add_argument
    if formulations:
        add("--formulation", choices=formulations, default="auto", metavar="F", help=", ".join(formulations))
    add("--support", metavar="S", help="means, grid, full-grid, union, or a table of sites")
    add("--site", metavar="COL", help="the column of that table that names the sites (found by default)")
    add("--split", choices=SPLITS, help="for LP (hybrid)")
    add("--max-variables", type=int, metavar="N", help="raise the limit on a model's size")


def _edit_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("edits").add_argument
    add("--cap", type=float, metavar="SHARE", help="the largest share of the mass at one site (by default, at a mean)")
    add("--forbid", action="append", default=[], metavar="FILE", help="no mass in a map file's polygons; repeatable")


def _solver_flags(parser: argparse.ArgumentParser) -> Callable[..., argparse.Action]:
    add = parser.add_argument_group("solver").add_argument
    add("--presolve", type=_on_off, metavar="on|off")
    add("--threads", type=int, metavar="N")
    add("--time-limit", type=float, metavar="SECONDS")
    return add


def _running_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--memory-limit-mb", type=float, metavar="MB", help="the cap on each run")
    add("--jobs", type=int, metavar="N", help="runs at once on this machine")
    add("--scheduler", dest="client", metavar="ADDRESS", help="run on this Dask scheduler")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pyomo-bary", description="Exact discrete Wasserstein barycenters.")
    parser.add_argument("--version", action="version", version=f"pyomo_bary {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, purpose: str, usage: str, printing: bool = True) -> argparse.ArgumentParser:
        """Add a command, which the function of that name in ``module`` runs."""
        sub = commands.add_parser(
            name, help=purpose, description=purpose, usage=f"pyomo-bary {name} {usage}[options]", allow_abbrev=False
        )
        sub.set_defaults(run=(module, name))
        if printing:
            sub.add_argument("--json", action="store_true", help="print JSON")
        return sub

    sub = command("solve", "_commands", "find the barycenter, with a proof", "FILE... ")
    add_input_flags(sub)
    _model_flags(sub, ("auto", COLUMN_GENERATION, *FORMULATIONS))
    sub.add_argument("--atoms", type=int, metavar="K", help="at most K atoms: a local search, or on a support a MILP")
    _edit_flags(sub)
    add = _solver_flags(sub)
    add("--solver", default=DEFAULT_SOLVER, metavar="NAME", help="any SolverFactory name (default: %(default)s)")
    add("--method", choices=METHODS)
    add("--gap", type=float, help="stop once the gap to the bound is at most this share")
    add("--option", type=_option, action="append", default=[], metavar="NAME=VALUE", help="one of the solver's own")
    add("--tee", action="store_true", help="show the solver's log on standard error")
    add = sub.add_argument_group("output").add_argument
    add(
        "--out",
        action="append",
        default=[],
        metavar="PATH",
        help=".csv, .tsv, .xlsx, .geojson, .json or .png; repeatable",
    )
    add("--out-transport", metavar="PATH", help="the transports, as .csv, .tsv, .xlsx or .geojson")
    add("--out-duals", metavar="PATH", help="the points' prices, likewise")
    add("--out-unmatched", metavar="PATH", help="the mass that --reach leaves unmatched, likewise")
    add("--plot", metavar="PATH", help="a picture (.png, .svg, .pdf), a page to explore (.html) or an animation (.gif)")
    add("--plot-kind", choices=PLOT_KINDS, help="by default, one that suits the data")
    add("--plot-measure", metavar="LABEL", help="the measure that the kinds transport and duals follow")

    sub = command("sizes", "_commands", "show each LP's size, and which suits the data", "FILE... ")
    add_input_flags(sub)
    _model_flags(sub, ())

    sub = command("export", "_commands", "write an LP as an LP, MPS or LaTeX file", "FILE... --out PATH ", False)
    add_input_flags(sub)
    _model_flags(sub, ("auto", *FORMULATIONS))
    sub.add_argument("--out", required=True, metavar="PATH", help=".lp, .mps or .tex")

    sub = command("evaluate", "_commands", "score a candidate barycenter", "FILE... --candidate PATH ")
    add_input_flags(sub)
    sub.add_argument("--candidate", required=True, metavar="PATH", help="a table of points and mass, or a result file")
    sub.add_argument("--candidate-mass", metavar="COL", help="its mass column, if that has another name")
    sub.add_argument("--optimum", action="store_true", help="also solve, and say how far off the candidate is")
    sub.add_argument("--solver", default=DEFAULT_SOLVER, metavar="NAME")

    sub = command("compare", "_studies", "compare formulations and solvers", "FILE... ")
    add_input_flags(sub, "tables, one instance each; or images; or a .toml study; or a .jsonl store to report on")
    add = _solver_flags(sub)
    for name in ("formulations", "supports", "solvers", "methods"):
        add(f"--{name}", f"--{name[:-1]}", type=names, action="extend", metavar="A,B")
    add("--repeats", type=int, metavar="N")
    add("--permute", action="store_const", const=True, help="shuffle the rows and columns anew in each repeat")
    add("--seed", type=int, metavar="N", help="of that shuffle")
    add("--atoms", type=int, metavar="K")
    add("--preset", choices=PRESET_NAMES, help="paper: primal simplex, no presolve, one thread")
    add("--max-variables", type=int, metavar="N")
    _running_flags(sub)
    sub.add_argument("--logs", metavar="FOLDER", help="keep each run's solver log; an HTML report links to them")
    sub.add_argument("--rank-by", choices=RANKED, default=TOTAL_SECONDS, metavar="COL", help=f"{', '.join(RANKED)}")
    sub.add_argument("--store", metavar="PATH", help="a .jsonl file that saves each row, and resumes the study")
    sub.add_argument(
        "--out", action="append", default=[], metavar="PATH", help=".csv, .xlsx, .md, .tex or .html; repeatable"
    )

    sub = command("models", "_studies", "write a study's models as MPS files", "FILE... --out FOLDER ")
    add_input_flags(sub, "tables, one instance each; or images; or a .toml study")
    add = sub.add_argument_group("models").add_argument
    for name in ("formulations", "supports"):
        add(f"--{name}", f"--{name[:-1]}", type=names, action="extend", metavar="A,B")
    add("--atoms", type=int, metavar="K")
    add("--max-variables", type=int, metavar="N")
    add("--time-limit", type=float, metavar="SECONDS", help="for the proof of each optimum")
    add("--out", required=True, metavar="FOLDER", help="gets the files, and models.csv with their sizes and optima")

    sub = command("paper", "_studies", "rerun the paper's experiments", "", False)
    sub.add_argument("--scale", choices=SCALE_NAMES, default="quick")
    sub.add_argument("--out", default="paper-results", metavar="FOLDER", help="default: %(default)s")
    sub.add_argument("--denver", metavar="PATH", help="your copy of the Denver incidents (default: synthetic)")
    sub.add_argument("--digits", metavar="PATH", help="a table like data/digits.csv (default: synthetic)")
    sub.add_argument("--solver", default=DEFAULT_SOLVER, metavar="NAME")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS", help="the cap on each run")
    _running_flags(sub)

    command("solvers", "_commands", "list the solvers and their versions", "")
    return parser
