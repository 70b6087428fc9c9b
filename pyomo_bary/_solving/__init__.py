"""The route, solving a model, reading its plan back, and the verdict."""
