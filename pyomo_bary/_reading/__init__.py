"""Files, tables, arrays and images to checked measures."""
