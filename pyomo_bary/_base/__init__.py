"""General helpers that know nothing of barycenters: clocks, types, markup, safe writes and optional imports."""
