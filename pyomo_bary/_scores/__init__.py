"""The table of a study's rows: its columns, and the figures drawn from them."""
