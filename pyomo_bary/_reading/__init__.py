"""Reading files, tables, arrays and images into checked measures."""
