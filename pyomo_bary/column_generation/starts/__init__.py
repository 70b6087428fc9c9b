"""Starts: plans, duals and bounds that come cheaper than by the master."""
