"""Random edited models, an exact oracle for them, and a judge of what ``pb.solve`` returns.

``grammar`` draws a ``case.Case`` from ``instances`` and ``idioms``. ``render`` writes it as a Pyomo model, ``oracle``
solves it with ``simplex``, and ``judge`` compares the two answers.
"""
