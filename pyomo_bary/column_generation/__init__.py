"""Column generation for every cost, support and set of side constraints. ``_driver`` is the way in.

the restricted master     masters/_master.py
the pricing problem       pricing/_free_support.py, pricing/_fixed_support.py
the Lagrangian bound      _dual_bound.py
the stopping rule         _bounds.py
the loop                  _loop.py

Throughout, ``g`` is the measures' Geometry: n measures with the weights ``lam``, whose m points in all have the masses
``d`` and belong to ``owner``. ``pi`` are the duals of the demands, and ``y`` those of the side constraints.
"""
