import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import pyomo_bary as pb
from pyomo_bary._transport import _plan
from pyomo_bary._transport._geometry import geometry_of


@given(st.integers(0, 999), st.sampled_from([0, 1e-8, 1e-3]))
def test_repair_makes_a_valid_vertex_of_a_rough_mixture(seed, noise):
    g, rng = geometry_of(pb.datasets.general_position(3, 5, 2, seed)), np.random.default_rng(seed)
    parts = [_plan.sorted_along(g, rng.random(g.m), g.d) for _ in range(3)]
    tuples, mass = np.concatenate([t for t, _ in parts]), np.concatenate([w for _, w in parts]) / 3
    plan = _plan.repaired(g, tuples, mass * (1 + noise * rng.normal(size=len(mass))))
    np.testing.assert_allclose(g.received(plan.columns, plan.mass), g.d, rtol=1e-9)
    assert len(plan.mass) <= g.m - g.n + 1 and plan.mass.min() > 0
    assert plan.cost <= g.costs(tuples) @ mass * (1 + 10 * noise + 1e-12)
