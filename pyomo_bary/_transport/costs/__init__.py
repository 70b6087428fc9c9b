"""Ground costs: what a unit of mass pays between two points. One file a cost."""
