"""Runs the functions of a scenario's `[own_checks]`. The judge reads only what they returned."""
