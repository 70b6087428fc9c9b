"""What all formulations share: the meaning of each component, and the objective."""

import pyomo.environ as pyo

from .._base._types import Pyomo

Model = Pyomo
Relation = Pyomo

DOC = {
    "I": "the measures i",
    "P": "the points j of measure i",
    "IJ": "all pairs (i, j)",
    "axes": "the coordinate axes",
    "lam": "the weight lambda_i of measure i",
    "d": "the mass d_ij of point x_ij",
    "point": "the coordinates of x_ij",
    "cost_scale": "a power of two that brings the objective near 1000, since solver tolerances are absolute",
    "S": "the candidate points k of the barycenter",
    "x": "the coordinates of x_k",
    "S_ij": "the k of which x_ij is a part",
    "S_k": "the (i, j) that are parts of x_k",
    "S_y": "the k that have y-variables",
    "S_y_ij": "the k with y-variables of which x_ij is a part",
    "S_y_k": "the (i, j) that x_k reaches by y-variables",
    "J": "the j of measure i that x_k reaches by y-variables",
    "IJK": "the (i, j, k) that have a y-variable",
    "dist2": "the squared distance from x_k to x_ij, or the problem's other cost",
    "forbidden": "the (i, j, k) whose cost is infinite, so that y is held at 0",
    "reach": "the distance beyond which mass is better left unmatched",
    "penalty": "the cost of a unit of unmatched mass",
    "u": "the mass of x_ij that stays unmatched",
    "v": "the mass of x_k that stays unmatched in measure i",
    "used": "whether x_k may hold mass",
    "only_if_used": "only a site in use sends mass",
    "atoms": "at most so many sites are in use",
    "S_star": "the tuples h, one point from each measure",
    "S_star_ij": "the tuples that hold x_ij",
    "S_star_w": "the tuples that have a w-variable",
    "S_star_y": "the tuples that y-variables stand for",
    "S_star_w_ij": "the tuples with a w-variable that hold x_ij",
    "c": "the cost c_h of a unit of mass on tuple h",
    "x_star": "the coordinates of the mean of tuple h, or under a distance of its median",
    "w": "the mass on tuple h",
    "y": "the mass sent from x_k to x_ij",
    "z": "the barycenter's mass at x_k",
    "capacity": "x_k sends its whole mass to each measure",
    "demand": "each x_ij receives exactly its mass",
    "S_open": "the k that have transports so far",
    "quantities": "the quantities q that edits may speak of, each a kind and a number",
    "quantity": "the value of quantity q",
    "definition": "each quantity is what the columns add up to",
    "total_z": "z has the mass of a measure, which leaves none for the k without transports",
    "free_measure": "for a measure whose masses are free, their variables d",
    "free_mass": "the mass of x_ij, which is free",
    "free_total": "a free measure keeps its total",
    "cost": "the weighted sum of the transports' costs, in the units of the data",
    "objective": "cost_scale * cost",
}


def minimize(m: Model, cost: Relation) -> None:
    """Set the Expression ``cost`` of a skeleton, and the scaled Objective ``objective``.

    Args:
        m: a model from ``skeleton``, with your variables.
        cost: the plan's cost, as an expression in those variables.

    Example:
        >>> m = pb.skeleton(pb.Problem.from_arrays([[0], [6]]), "general")
        >>> m.w = pyo.Var(m.S_star, domain=pyo.NonNegativeReals, initialize=1)
        >>> pb.minimize(m, pyo.sum_product(m.c, m.w))
        >>> float(pyo.value(m.cost))
        9.0
    """
    m.cost = pyo.Expression(expr=cost, doc=DOC["cost"])
    m.objective = pyo.Objective(expr=m.cost_scale * m.cost, sense=pyo.minimize, doc=DOC["objective"])
