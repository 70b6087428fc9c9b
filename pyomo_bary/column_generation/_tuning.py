"""The tuning constants of the methods of column generation. One that is a detail of a single file stands there.

Counts of columns are multiples of the number of rows, m. Amounts of cost are shares of the optimum's size.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class LoopTuning:
    """The loop and its master."""

    smoothing: tuple[float, ...] = (0.7, 0.3, 0.0)  # the best duals' share in those priced, since simplex duals jump
    rtol: float = 0.1  # pricing may miss the least reduced cost by this share: the last digits cost the most
    precision: float = 1e-10  # smaller reduced costs count as zero; far below any gap that is asked for
    new_columns: int = 2  # enough to replace a whole basis in one round
    kept_columns: int = 3  # a vertex, and the columns that compete with it; more slow the master's pivots down
    pool: int = 12  # columns that are kept in view; with more, forming the normal matrix costs more than factorising it
    progress: float = 1e-6  # a round that closes less of the gap is idle
    idle_rounds: int = 200  # degenerate masters idle for dozens of rounds, but not for this many
    least_scale: float = 1e-3  # the share of the plan's cost that stands for the optimum while the bound is near 0
    master_cost: float = 1000.0  # the optimum's size inside the solver, whose tolerances are absolute
    largest_dual: float = 1e4  # a master ignores a warm start's larger duals: their rounding would stay in its own
    constant_share: float = 1e-8  # of the cost that all plans pay, counts in the gap; more would hide a poor plan
    overtime: float = 2.0  # the most seconds for the master after Ctrl-C: its plan is far better than a greedy one
    master_share: float = 0.25  # the master's share of the time, beside the start's

    @property
    def crowded(self) -> int:
        """Above this many columns, a master drops poor ones."""
        return self.kept_columns + self.new_columns


@dataclass(frozen=True)
class SideTuning:
    """What side constraints add."""

    least_typical: float = 1e-3  # of the squared spread: an edit can cost that much even if the measures are equal
    noise: float = 1e-3  # a difference below this share of the tolerance, of a typical objective, counts as none
    penalty: float = 30.0  # for missing a row, in squared spreads: enough to move mass across all the data
    margin: float = 10.0  # of the first window, in extents of the points and regions
    growth: float = 100.0  # of the penalty, or of the window, when it proves too small
    penalties: int = 8  # tried at most, for an optimum that grows with each
    windows: int = 3  # tried at most; a wider one would leave the data no digits
    feasibility: float = 1e-9  # a row that is missed by less holds; the solvers' own tolerance
    pivots: int = 4  # for each row, then barrier: two are usual, but measures without weight make a master stall
    relocations: int = 40  # rounds of moving a first plan's points at most; a few for each row are usual
    settled: float = 1e-3  # they end when a move gains less; the start needs the rows' duals about this well
    every_arc: int = 200_000  # arcs up to which a MILP gets them all, and the solver's own branch and bound
    lightest_in_a_row: float = 1e-6  # a lighter point gets no row y <= d open, which would lie within the tolerances


@dataclass(frozen=True)
class SwitchTuning:
    """The search for binaries that open sites."""

    few_arcs: int = 3000  # with no more, the solver's own branch and bound is as quick
    turns: int = 6  # of the bound and then the plans, each with one more descent than the last
    steps: int = 100  # of the volume algorithm in a turn; the first show roughly where the sites lie
    tie_break: float = 1e-3  # the weight of the objective in choosing among assignments that are equally near


@dataclass(frozen=True)
class InteriorPointTuning:
    """The interior-point starts: when they run, how far they step, and when they end."""

    dense_basis: int = 1000  # rows, above which the crossover with a dense inverse beats the master
    longest_step: float = 60.0  # seconds; a factorisation can't be interrupted
    rounds: int = 40  # that it usually takes; it is given as many to make progress before it counts as stalled
    shrinking: float = 0.8  # the gap must fall to this share in that many rounds
    rows_per_round: int = 20  # far from the optimum the bound idles while the pool fills, the longer the more rows
    aims: tuple[float, ...] = (0.2, 0.01)  # shares of the allowed gap: room for the master's error, then much room
    far: float = 1e-4  # above this gap, single precision will do, and masses don't yet show which columns are used
    to_boundary: float = 0.97  # the share of the longest step that is taken, which keeps the iterate interior
    plan_share: float = 0.1  # a north-west-corner plan costs at most about ten times the optimum
    side_rows: int = 500  # on a free support, it treats the side constraints as dense, which more would make slow


@dataclass(frozen=True)
class ProximalTuning:
    """The steps of the proximal interior-point method."""

    first_weight: float = 10.0  # the proximal weight: at first the duals move by about a tenth of the optimum
    least_weight: float = 1e-6  # keeps the normal matrix definite; the floor is min(this, sqrt(this) * the gap)
    overshoot: float = 2.0  # violation over progress: above it a step is cut and the weight doubles; below 1/it, halves
    negligible: float = 0.025  # a violation below this share quarters the weight; no step is cut to a smaller share
    centring: float = 0.2  # a round aims at this share of the gap; faster, and missing columns upset it
    close_enough: float = 1.5  # within this multiple of that aim, a second Newton step isn't worth its factorisation
    new_mass: float = 0.3  # a new column begins below its central mass, so that the demands stay nearly met
    centrality: float = 0.1  # products of mass and slack stay within this factor of their goal, as in Gondzio's method
    correctors: int = 3  # each costs two triangular solves, and later ones seldom help
    stretch: float = 0.3  # how much longer a step each corrector tries for; with more, few of them succeed


@dataclass(frozen=True)
class ScheduleTuning:
    """Which heuristics run before the exact method."""

    worth_it: float = 2.0  # seconds; a shorter search makes no early plans, since hardly anyone stops it
    if_wanted: float = 0.5  # the same if a rough plan is asked for; importing POT takes a quarter of this
    quick: float = 0.1  # seconds; a solve on sites spends no more on a bound for the true barycenter
    ample: float = 1.5  # the likely error of an estimate of time, as a factor either way
    memory: float = 1.5e9  # bytes; a level of this size already takes many seconds, and halves a gap that is tiny
    patience: float = 0.2  # if its levels need many grids, Sinkhorn gets only this share of a pairwise job's time first
    within_reach: float = 0.03  # a gap that the pairwise jobs seldom beat, and that a few more levels close
    near: float = 0.005  # a gap that they hardly ever reach
    gain: float = 0.003  # of the gap; a sweep of recoupling that closes less is the last, and a triple stops there
    triple: float = 1e8  # tuples of three measures; pricing more takes too long for what one triple gains
    share: float = 0.3  # of a time limit, for a heuristic whose result another method goes on from
    entries: int = 4_000_000  # points in all tuples, up to which a plan takes a second; a tenth with medians


@dataclass(frozen=True)
class SinkhornTuning:
    """Sinkhorn's algorithm with epsilon-scaling. Amounts of cost are multiples of epsilon."""

    first: float = 0.25  # epsilon, of the squared spread: so smooth that a few steps converge
    memory: int = 8  # steps that Anderson acceleration combines
    steps: int = 60  # in a level at most; the next one makes up for the rest
    tolerable: float = 0.01  # an error in the demands that a start can bear; on a grid, more has it made anew
    truncation: float = 10.0  # a term this far below the best weighs 5e-5, and is left out; so no potential moves more
    # On a free support:
    dimensions: int = 3  # in more, each level would have four times the cells of the last
    faint: float = 5e-3  # of the mean mass; a lighter point is raised to this, which the bound feels only squared
    levels: int = 30  # at most; single precision can't tell finer ones apart
    samples: int = 100  # locations drawn by mass; their highest f marks the cells that hold all but a hundredth of it
    depth: float = 4.0  # cells are kept up to this far above that f
    move: float = 3.0  # the longest step; the terms that are left out would matter after a few
    error: float = 3e-3  # in the demands, at which a level ends; the bound loses about its square
    grids: int = 8  # that are made for one level at most
    lost: float = 0.2  # if a level still has this error, finer ones would only get worse
    light: float = 1e-3  # of the mass; the cells that hold only this much in all get no point in a plan
    plan_lag: float = 3.0  # a plan costs several levels' time, so it waits until its error is twice the bound's
    rounds: float = 1.5  # a level halves the gap; the interior-point method takes this many rounds to do so
    far_rounds: float = 8.0  # and this many while it is far from the optimum
    spent: float = 2.5  # the most time for all levels, as a multiple of the next one's; doubling levels stay below it


@dataclass(frozen=True)
class OnSitesTuning:
    """The starts on a fixed support. A site's typical mass is the mean of z, weighted by z."""

    # Sinkhorn's algorithm. Its epsilon is a share of the excess: what a plan costs above each point's cheapest arc.
    starting_epsilon: float = 0.04  # the epsilon that starts the interior-point method; a finer one saves it no step
    finest: float = 1e-3  # the last epsilon where that method can't finish; plans gain nothing below it
    grace: float = 0.4  # seconds that Sinkhorn and its plan each get at least, even past the limit, to have one at all
    arcs: int = 10_000_000  # in a level; of more sites, a sample is taken
    # The interior-point method:
    floor: float = 0.22  # the least share of a mass or slack that a step leaves; with less, the next steps are short
    overshoot: float = 0.01  # the share of a measure's mass, and of the gap, that holding arcs at that floor may cost
    second_order: float = 10.0  # the largest correction of a product, as a multiple of it; more would overshoot
    mass_power: float = 0.7  # an arc's weight in the barrier is its point's mass to this power; at 1, light points lag
    no_step: float = 1e-3  # near the optimum, two shorter steps in a row show that the digits have run out
    side_rows: int = 2000  # it treats the side constraints as dense, which more would make slow
    sites_per_point: int = 3  # in the first working set; a vertex uses at most one
    first_arcs: int = 100_000  # it may have so many in any case, since a smaller step is no quicker
    even: float = 0.3  # of the first masses is spread evenly, since Sinkhorn's are too sure of the light sites
    bound_weight: float = 0.3  # of a bound on z in the barrier; more is slower if many bind, and less if few do
    light: float = 1e-3  # of the typical mass; a lighter site may leave the working set
    entering: float = 0.02  # of the typical mass; a site enters, with this much, if the central path would give it more
    centred: float = 0.3  # after a shorter step the working sites stay, or each new one would call for more
    turnover: float = 0.3  # of the working sites enter in one step at most, and so many must be unused to drop any
    vanishing: float = 0.2  # a site is taken to be unused if a predictor step leaves it less of its mass
    pricing_share: float = 0.2  # the bound is renewed when the gap has fallen to this share; it costs a fifth of a step
    master_arcs: float = 1.5  # for each of the master's rows: a vertex, and the arcs that compete with it


LOOP = LoopTuning()
SIDE = SideTuning()
SWITCHES = SwitchTuning()
INTERIOR = InteriorPointTuning()
PROXIMAL = ProximalTuning()
SCHEDULE = ScheduleTuning()
SINKHORN = SinkhornTuning()
ON_SITES = OnSitesTuning()
