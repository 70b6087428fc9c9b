"""The table of a study's rows: its columns, and the statistics computed from them."""
