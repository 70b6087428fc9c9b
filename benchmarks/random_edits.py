"""Random edited models against an exact oracle: ``random_edits.py COUNT [--first SEED] [--jobs N]``.

It prints a line for each case that is not right, and then the counts. ``--show SEED`` prints one case in full. The
exit code is 1 if any answer is wrong. The grammar, the oracle and the judge are in tests/random_edits. Even seeds
have flows, second moments, free masses or two barycenters.
"""

import argparse
import os
import random
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from pprint import pprint

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# First on the path, or the package's name would find this script.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from random_edits.grammar import draw_case
from random_edits.judge import OUTCOMES, judge, solve
from random_edits.oracle import optimum

REASON_WIDTH = 200  # characters of a reason that go on a case's line


def case_of(seed, solver):
    case = draw_case(random.Random(seed), larger=seed % 2 == 0)
    case.solver = solver or case.solver
    return case


def run(seed, solver):
    """Return the outcome of a seed's case, and a line that describes it."""
    case = case_of(seed, solver)
    verdict = judge(case, solve(case))
    support = "free" if case.free_support else "sites" if case.sites else "means"
    support += f" and {case.other.formulation}{' free' * case.other.free_support}" if case.other else ""
    setting = f"{case.formulation} {case.solver}{'(loose)' * case.loose} {support}"
    data = f"unit={case.unit:.2g} offset={case.offset:.2g} {case.kind}"
    line = f"{seed} {verdict.outcome} {setting} {data} {','.join(case.idioms)}: {verdict.reason[:REASON_WIDTH]}"
    return verdict.outcome, line


def show(seed, solver):
    """Print a seed's case with both answers, and return its outcome."""
    case = case_of(seed, solver)
    pprint(case, width=120, sort_dicts=False)
    best = optimum(case)
    print(f"oracle: {best.status} {float(best.value)!r}")
    for js, place, mass in best.plan:
        print(f"  tuple {js} at {[float(x) for x in place]}: {float(mass)!r}")
    answer = solve(case)
    if answer.error is not None:
        traceback.print_exception(answer.error, file=sys.stdout)
    else:
        for name in ("status", "termination", "model_objective", "model_bound", "model_gap", "notes"):
            print(f"{name}: {getattr(answer.result, name)}")
        for part in answer.result.parts.values() if case.other else [answer.result]:
            print(part.barycenter, part.transport, sep="\n")
        print(answer.result.shadow_prices)
        print(answer.variables)
    verdict = judge(case, answer)
    print(verdict.outcome, verdict.reason)
    return verdict.outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=100, help="how many seeds to run")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="how many processes to use")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one case in full")
    parser.add_argument("--solver", help="use this solver in place of each case's own")
    arguments = parser.parse_args()
    if arguments.show is not None:
        return show(arguments.show, arguments.solver) == "wrong"
    seeds = range(arguments.first, arguments.first + arguments.count)
    counts = Counter()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for outcome, line in (pool.map if arguments.jobs > 1 else map)(partial(run, solver=arguments.solver), seeds):
            counts[outcome] += 1
            if outcome != "right":
                print(line, flush=True)
    print(", ".join(f"{outcome} {counts[outcome]}" for outcome in OUTCOMES))
    return counts["wrong"] > 0


if __name__ == "__main__":
    sys.exit(main())
