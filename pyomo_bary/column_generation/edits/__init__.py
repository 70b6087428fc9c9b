"""An edited model in arrays: its measures, the user's part, and the places where mass may lie."""
