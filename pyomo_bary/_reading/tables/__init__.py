"""Reading measures from a table's columns."""
