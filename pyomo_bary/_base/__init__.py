"""Clock, types, markup, safe writes and extras: nothing of barycenters."""
