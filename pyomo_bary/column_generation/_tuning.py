"""The tuning constants of column generation. They change its speed, never whether a bound holds.

Counts of columns are multiples of the number of rows, m. Amounts of cost are shares of the optimum's size.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class LoopTuning:
    smoothing: tuple[float, ...] = (0.7, 0.3, 0.0)  # the best duals' share in those priced, since simplex duals jump
    slack: float = 0.1  # pricing may miss the least reduced cost by this share: the last digits cost the most
    precision: float = 1e-10  # smaller reduced costs count as zero; far below any gap that is asked for
    new_columns: int = 2  # enough to replace a whole basis in one round
    crowded: int = 5  # above this, the master's pivots slow down, so poor columns are dropped,
    kept: int = 3  # down to this many,
    tied: float = 1e-9  # and all that are this close to entering
    progress: float = 1e-6  # a round that closes less of the gap is idle
    idle_before_keeping: int = 20  # dropping could cycle, so it ends after so many idle rounds
    idle_before_stopping: int = 200  # degenerate masters idle for dozens of rounds, but not for this many
    least_scale: float = 1e-3  # the share of the plan's cost that stands for the optimum while the bound is near 0
    master_cost: float = 1000.0  # the optimum's size inside the solver, whose tolerances are absolute
    apart: float = 1e-8  # the share of the cost of lying apart that counts in the gap; more would hide a poor plan
    overtime: float = 2.0  # the most seconds for the master after Ctrl-C: its plan is far better than a rounded one,
    least_overtime: float = 0.2  # and the fewest, in which a small master finishes
    finishing: float = 0.25  # the master's share of the time, beside the start's


@dataclass(frozen=True)
class StartTuning:
    nearly_equal: float = 1e-4  # below this cost at unit spread, sorted duals are too large to prove the optimum
    dense_basis: int = 1000  # rows, above which the crossover with a dense inverse beats the master
    longest_step: float = 60.0  # seconds; a factorisation can't be interrupted
    rounds: int = 40  # are usual
    least_share: float = 0.5  # of those; with time for fewer, the start ends before it has anything to give
    aims: tuple[float, ...] = (0.2, 0.01)  # shares of the allowed gap: room for the master's error, then much room
    aims_if_costly: tuple[float, ...] = (0.2, 0.01, 0.01, 0.01)  # exact pricing finds what local search missed
    patience: int = 40  # rounds in which the gap must shrink to the share
    shrinking: float = 0.8  # of what it was; if not, the master takes over
    rows_per_patience: int = 20  # far from the optimum the bound idles while the pool fills, the longer the more rows
    far: float = 1e-4  # above this gap, single precision will do, and masses don't yet show which columns are used
    plan_share: float = 0.1  # a sorted plan costs at most about ten times the optimum
    scale_decay: float = 1e-3  # the guess of the optimum's size falls no faster, so that damping stays steady
    seed: int = 3  # columns for the master: the optimum's, and their rivals


@dataclass(frozen=True)
class PoolTuning:
    size: int = 12  # with more columns, forming the normal matrix costs more than factorising it
    new_columns: int = 3  # a quarter of the pool, so that it turns over gradually
    least_margin: float = 1e-6  # keeps the first point interior where the sorted plan is already optimal
    stiffness: float = 10.0  # at first the duals move by about a tenth of the optimum
    least_stiffness: float = 1e-6  # keeps the normal matrix definite,
    stiff_gap: float = 1e-3  # and falls with the gap below this, or the last digits would come slowly
    overshoot: float = 2.0  # a violation over this multiple of the progress doubles the stiffness,
    cautious: float = 0.5  # one below this halves it,
    timid: float = 0.025  # and one below this quarters it
    tolerated: float = 3.0  # a move that violates by more than this multiple is taken back by halves,
    least_share: float = 0.02  # down to this share of it
    retreat: float = 0.1  # the share of the last step's gain that is given up to stay interior
    centring: float = 0.2  # a round aims at this share of the gap; faster, and missing columns upset it
    close_enough: float = 1.5  # within this multiple of that aim, a second Newton step isn't worth its factorisation
    steps: int = 2  # Newton steps in a round at most, since pricing is cheaper than a third
    new_mass: float = 0.3  # a new column begins below its central mass, so that the demands stay nearly met
    centrality: float = 0.1  # products of mass and slack stay within this factor of their goal, as in Gondzio's method
    correctors: int = 3  # each costs two triangular solves, and later ones seldom help
    stretch: float = 0.3  # how much longer a step each corrector tries for,
    least_stretch: float = 0.01  # and must gain to be kept
    long_step: float = 0.9  # needs no corrector
    to_boundary: float = 0.97  # the share of the longest step that is taken


@dataclass(frozen=True)
class EditedTuning:
    least_typical: float = 1e-3  # of the squared spread: an edit can cost that much even if the measures are equal
    least_change: float = 0.01  # of the optimum: the start allows for an edit that moves it at least so far
    noise: float = 1e-3  # a difference below this share of the tolerance, of a typical objective, counts as none
    penalty: float = 30.0  # for missing a row, in squared spreads: enough to move mass across all the data
    growth: float = 100.0  # of the penalty, or of the window, when it proves too small
    largest_penalty: float = 1e8  # times the first, or the bound: a larger one would leave the costs no digits
    penalties: int = 8  # tried at most, for an optimum that grows with each
    reach: float = 10.0  # the window's margin, in extents of the points and regions,
    windows: int = 3  # and how many are tried
    missed: float = 1e-9  # a row that is missed by less holds; the solvers' own tolerance
    largest_seed: float = 1e4  # a master ignores larger duals to begin from: their rounding would stay in its own
    master_gap: float = 1e-9  # of the optimum: a master's solution with a wider duality gap is refined
    pivots: int = 4  # for each row, then barrier: two are usual, but measures without weight make a master stall
    relocations: int = 40  # rounds of moving a first plan's points at most; a few for each row are usual
    write_back: float = 4e-6  # seconds for each point and measure to load a plan, which a time limit must cover;
    write_back_on_sites: float = 5e-5  # there, each site in use brings rows as well
    blended: int = 40_000_000  # points in the tuples of all variants of an early plan, or 320 MB
    settled: float = 1e-3  # they end when a move gains less; the start needs the user's duals about this well
    leeway: float = 3e-4  # of the spread; moving all mass so far costs about the tolerance
    side_rows: int = 500  # the start treats the user's rows as dense, which more would make slow
    side_share: float = 0.1  # of the start's barrier weight, for the user's variables
    least_damping: float = 1e-8  # of a row that no column touches
    sites_per_round: int = 1  # more new sites bring more capacity rows than they are worth
    arcs: int = 2  # new transports in a round, for each site and measure, and for each point
    listed: int = 200_000  # transports up to which a MILP gets them all, and the solver's own search
    secants: int = 8  # steps toward the least shadow price of a row that forbids; two or three are usual


@dataclass(frozen=True)
class SmoothingTuning:
    first: float = 0.25  # of the squared spread: so smooth that a few steps converge
    last: float = 1e-4  # of the typical cost; the levels usually end sooner, once few transports share the mass
    sparse: float = 1.5  # transports in effect, for each one of a vertex, at which the levels end
    reserve: float = 0.5  # the share of a time limit that is left to the master
    reach: float = 20.0  # a term this many times the smoothing below its best is left out: it weighs 2e-9
    steps: int = 150  # in a level at most
    error: float = 1e-3  # in the demands, at which a level ends
    memory: int = 8  # steps that Anderson's mixing combines
    cells: int = 10_000_000  # points times sites in a level; of more sites, a sample is taken
    planned: int = 100_000  # points times sites, from which a plan is made before the master, in case of Ctrl-C
    share: float = 0.02  # a transport seeds the master if it carries this share of its site's or its point's mass
    light: float = 0.02  # a site does, if it holds this share of the mean mass of a point


@dataclass(frozen=True)
class EarlyTuning:
    worth_it: float = 3.0  # seconds; hardly anyone stops a shorter search, and plans would add a third to it,
    wanted: float = 0.5  # or from here on, if a rough plan is asked for; importing POT takes a quarter of this
    ample: float = 4.0  # with this many times its estimate, the exact method is sure to finish
    memory: float = 1.5e9  # bytes; a level of this size already takes many seconds, and halves a gap that is tiny
    patience: float = (
        0.5  # the levels get this share of the time of gluing or of the pairs first: they mostly do better,
    )
    near: float = 0.005  # and below this gap, which those hardly ever reach,
    patience_if_near: float = 3.0  # this multiple
    overestimate: float = 1.5  # they are tried even if their estimate is this multiple of the time left
    gain: float = 0.003  # of the gap; a sweep of recoupling that closes less is the last
    triple: float = 1e8  # tuples of three measures; pricing more takes too long for what one triple gains
    triple_gap: float = 2e-3  # a triple gains a few hundredths of its cost, so this is a tenth of that
    before_edits: float = 0.3  # the share of a time limit that an edited model gives to the unedited problem,
    instead_of_edits: float = 0.75  # or if no exact method can follow; the rest is for its own plan and bound
    sorted_entries: int = 4_000_000  # points in all tuples, up to which a sorted plan and its result take a second,
    median_entries: int = 400_000  # and the same where each tuple needs its median


@dataclass(frozen=True)
class LevelTuning:
    """Amounts of cost are multiples of the level's smoothing."""

    dimensions: int = 3  # in more, each level would have four times the cells of the last
    most: int = 30  # levels; single precision can't tell finer ones apart
    first: float = 0.25  # of the squared spread: so smooth that a few steps converge
    side: float = 1.0  # a cell's side, squared: about the width of the smoothing's Gaussian
    spots: int = 100  # places drawn by mass, whose highest f marks the cells that hold all but a hundredth of it,
    depth: float = 4.0  # and how far above that cells are kept
    reach: float = 10.0  # a term this far below its measure's best is left out: it weighs 5e-5
    move: float = 3.0  # the longest step; the terms that are left out would matter after a few
    steps: int = 60  # in a level at most; the next one makes up for the rest
    error: float = 3e-3  # in the demands, at which a level ends; the bound loses about its square
    tolerable: float = 0.01  # with a larger error, the level is listed anew,
    listings: int = 8  # so often at most;
    lost: float = 0.2  # and if this much is still missed, finer levels would only get worse
    kernel: int = 150_000  # terms that one thread takes at a time: they stay in cache
    term_bytes: int = 30  # while a level is listed
    light: float = 1e-3  # of the mass; the cells that hold only this much in all get no place in a plan
    arcs: int = 3_000_000  # places times measures in a plan, whose result then takes a second to write
    plan_lag: float = 3.0  # a plan costs several levels' time, so it waits until its error is twice the bound's
    ahead: float = 2.0  # of the last gain: the bound's error, and as much again for safety
    rounds: float = 1.5  # a level halves the gap; the interior-point method takes this many rounds to do so
    spent: float = 2.5  # times the next level, in all; while each level doubles the last, the sum stays below that
    sampled: int = 3  # tuples for the interior-point method: the optimum's, and their rivals


EARLY = EarlyTuning()
LEVELS = LevelTuning()
LOOP = LoopTuning()
START = StartTuning()
POOL = PoolTuning()
EDITED = EditedTuning()
SMOOTHING = SmoothingTuning()
