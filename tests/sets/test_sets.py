from collections import Counter
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import FOUR, means_of, problems, teaching, tuples_of
from pyomo.core.expr.visitor import identify_variables

import pyomo_bary as pb


def real_size(m):
    rows = list(m.component_data_objects(pyo.Constraint))
    return [m.nvariables(), len(rows), sum(len(list(identify_variables(row.body))) for row in rows)]


@given(problems(4, 4))
def test_sets_equal_those_from_walking_every_tuple(problem):
    groups, table, m = means_of(problem), pb.sets.means(problem), pb.build(problem, "reduced")
    np.testing.assert_allclose(table[list(problem.coords)], list(groups), atol=1e-8)
    assert table["N_k"].tolist() == [len(tuples) for tuples in groups.values()]
    for k, tuples in enumerate(groups.values(), 1):
        assert set(m.S_k[k]) == {(i + 1, j + 1) for js in tuples for i, j in enumerate(js)}
    assert {(i, j, k) for i, j in m.IJ for k in m.S_ij[i, j]} == {(i, j, k) for k in m.S for i, j in m.S_k[k]}


@given(problems(4, 4, (1, 2)))
def test_the_default_split_has_the_fewest_variables(problem):
    degrees = [len({(i, j) for js in tuples for i, j in enumerate(js)}) for tuples in means_of(problem).values()]
    fewest = sum(
        min(len(tuples), degree + 1) for tuples, degree in zip(means_of(problem).values(), degrees, strict=True)
    )
    assert pb.sizes(problem).loc["hybrid", "variables"] == fewest


def test_sets_with_more_than_64_points():
    problem = pb.datasets.grid(3, 6, density=0.7)
    groups = means_of(problem)
    assert pb.sets.means(problem)["S_k"].tolist() == [
        len({p for js in g for p in enumerate(js)}) for g in groups.values()
    ]


@given(
    problems(equal=True, dimensions=(1, 2)),
    st.sampled_from(["means", "grid", "full-grid"]),
    st.sampled_from(["fewest", "paper", "w", "y"]),
)
def test_sizes_equal_the_built_models(problem, support, split):
    for name, row in pb.sizes(problem, support, split).iterrows():
        assert row["exact"]
        assert real_size(pb.build(problem, name, support, split if name == "hybrid" else None)) == row.tolist()[:3]


@pytest.mark.parametrize(("n", "p"), [(2, 3), (3, 4), (4, 5)])
def test_table_1(n, p):
    table = pb.sizes(pb.datasets.general_position(n, p))[["variables", "constraints"]]
    assert table.loc["original"].tolist() == [n * p ** (n + 1) + p**n, n * p**n + n * p]
    assert table.loc["reduced"].tolist() == [(1 + n) * p**n, n * p**n + n * p]
    assert table.loc["general"].tolist() == table.loc["hybrid"].tolist() == [p**n, n * p]


@pytest.mark.parametrize("support", ["means", "grid", "full-grid"])
@pytest.mark.parametrize(("n", "K", "d"), [(4, 16, 2), (3, 3, 3), (40, 3, 2)])
def test_table_2(n, K, d, support):
    table = pb.sizes(pb.datasets.grid(n, K, d), support)[["variables", "constraints"]]
    fine = (n * K - n + 1) ** d
    assert table.loc["original"].tolist() == [fine * (1 + n * K**d), n * K**d + n * fine]
    assert table.loc["general"].tolist() == [K ** (d * n), n * K**d]


def test_dice_counts():
    for n, K in product((1, 2, 4), (1, 3, 6)):
        sums = Counter(map(sum, product(range(1, K + 1), repeat=n)))
        assert [pb.F(s, K, n) for s in range(-1, n * K + 3)] == [sums[s] for s in range(-1, n * K + 3)]
    table = pb.sets.means(pb.datasets.grid(30, 3))  # the counts exceed 64 bits
    assert table["N_k"].tolist() == [pb.N_k(np.rint(30 * x), 3, 30) for x in table[["x", "y"]].to_numpy()]
    assert sum(table["N_k"]) == 9**30


def test_the_boundary_rule_of_figure_2():
    table = pb.sets.means(pb.datasets.grid(4, 4), "grid")
    assert len(table) == 13 * 13
    assert (table["S_k"] == 4 * 16).sum() == 7 * 7


def test_the_papers_split_uses_its_threshold():
    problem = pb.datasets.grid(4, 4)
    m, counts = pb.build(problem, "hybrid", split="paper"), pb.sets.means(problem)["N_k"]
    assert list(m.S_y) == counts.index[counts > 4 * 16 + 1].tolist()
    assert len(m.S_star_w) + len(m.S_star_y) == len(m.S_star) == 16**4
    assert 1 in m.S_star_w and 1 not in m.S_star_y


def test_a_grid_may_have_any_origin_and_steps():
    whole = pb.datasets.grid(3, 4, density=0.5)
    moved = pb.Problem.from_arrays([x * [0.1, 2.5] + [1e7, -0.37] for x in whole.points], whole.masses)
    for support in ("means", "grid", "full-grid"):
        assert pb.sizes(moved, support).equals(pb.sizes(whole, support))


def test_a_far_outlier_does_not_merge_the_other_means():
    assert len(pb.sets.means(pb.Problem.from_arrays([[0, 0.001, 1e8], [0.0003, 0.0005]]))) == 6


def test_decimals_that_agree_on_paper_are_one_mean():
    assert len(pb.sets.means(pb.Problem.from_arrays([[0.1, 0.3, 2**0.5], [0.2, 0.0]]))) == 5


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (pb.datasets.general_position(), "no regular grid"),
        (pb.datasets.grid().with_weights([1, 2, 3]), "equal weights"),
    ],
)
def test_a_grid_is_refused_with_the_cause(problem, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.build(problem, "reduced", "grid")


def test_auto_takes_the_smallest_and_says_why():
    assert pb.choose_formulation(pb.datasets.general_position(3)).formulation == "general"
    assert pb.choose_formulation(pb.datasets.general_position(2)).formulation == "transportation"
    name, reason = pb.choose_formulation(pb.datasets.grid(5, 3))
    assert name == "hybrid" and "121 points" in reason
    assert pb.build(pb.datasets.grid(5, 3)).nvariables() == pb.sizes(pb.datasets.grid(5, 3))["variables"].min()


def test_an_unlisted_support_gives_upper_bounds():
    problem = pb.datasets.grid(4, 5, density=0.5)
    bounds, exact = pb.sizes(problem, max_variables=20), pb.sizes(problem)
    assert bounds["exact"].tolist() == [False, False, True, False]
    assert (bounds.iloc[:, :3] >= exact.iloc[:, :3]).all(axis=None)


@pytest.mark.parametrize("formulation", FOUR)
def test_too_large_is_refused_with_the_way_out(formulation):
    with pytest.raises(pb.TooLargeError, match="variables, over the limit of 5,000,000.*max_variables"):
        pb.build(pb.datasets.general_position(8, 1500), formulation)
    size = pb.sizes(teaching()).loc[formulation, "variables"]
    with pytest.raises(pb.TooLargeError, match=f"needs {size} variables"):
        pb.build(teaching(), formulation, max_variables=size - 1)
    assert pb.build(teaching(), formulation, max_variables=size).nvariables() == size


@given(problems(4, 3))
def test_witness_finds_every_mean_and_nothing_else(problem):
    means = {js: [float(v) for v in mean] for js, mean, _ in tuples_of(problem)}
    for mean in list(means.values())[::5]:
        np.testing.assert_allclose(means[tuple(j - 1 for j in pb.witness(problem, mean))], mean, atol=1e-9)
        assert pb.witness(problem, np.add(mean, 1e-5)) is None


def test_witness_solves_subset_sum_on_large_numbers():
    numbers = 2 * np.random.default_rng(0).integers(1, 10**11, 24)
    problem, total = pb.Problem.from_arrays([[0, a] for a in numbers]), numbers[::2].sum()
    assert numbers @ (np.array(pb.witness(problem, [total / 24])) - 1) == total
    assert pb.witness(problem, [(total + 1) / 24]) is None


def test_index_sets_match_the_model():
    split = pb.PerMean(lambda x, count: "y" if count > 1 else "w")
    tables, m = pb.index_sets(teaching(), "hybrid", split=split), pb.build(teaching(), "hybrid", split=split)
    assert tables["S_star_w"]["c"].to_dict() == m.c.extract_values()
    assert set(tables["S_y_ij"].itertuples(index=False)) == set(m.IJK)
    assert set(tables["S_star_w_ij"].itertuples(index=False)) == {(*ij, h) for ij in m.IJ for h in m.S_star_w_ij[ij]}
    assert pb.index_sets(teaching(), "general")["S_star"].loc[1].tolist() == [1, 1, 1, 0, 3, 6]


@pytest.mark.parametrize("seed", [0, 1])
def test_the_letters_have_the_proportions_of_table_9(seed):
    tables = [pb.sizes(pb.datasets.letter_i(refinement, seed=seed)) for refinement in (1, 2, 3, 4)]
    rows, variables = (
        np.array([t[name][["reduced", "hybrid"]] for t in tables], float) for name in tables[0].columns[1::-1]
    )
    assert tables[0].loc["general"].tolist()[:2] == pytest.approx([8_258_112, 215], rel=0.05)
    assert variables[:, 0] == pytest.approx([194_632, 476_316, 795_175, 794_117], rel=0.15)
    assert 1 - rows[:, 1] / rows[:, 0] == pytest.approx([0.18, 0.26, 0.69, 0.65], abs=0.065)


def test_datasets_are_seeded_and_the_letter_keeps_its_point_count():
    for make in (pb.datasets.general_position, pb.datasets.grid, pb.datasets.letter_i, pb.datasets.digit):
        assert make(seed=1).to_frame().equals(make(seed=1).to_frame())
        assert not make(seed=1).to_frame().equals(make(seed=2).to_frame())
    letters = [pb.datasets.letter_i(refinement, size=10) for refinement in (1, 2, 4)]
    assert {pb.datasets.letter_i(refinement).support_sizes for refinement in range(1, 13)} == {(54, 54, 54, 53)}
    assert len({letter.support_sizes for letter in letters}) == 1
    assert np.all(np.diff([len(pb.sets.means(letter)) for letter in letters]) > 0)
