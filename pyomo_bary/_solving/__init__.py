"""From a Problem or a model to a Result: the route, presolve and postsolve, the last check, and the verdict."""
