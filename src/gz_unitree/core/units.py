"""Simulated time is counted in whole nanoseconds."""

SECOND = 10**9
NEVER = 2**63 - 1
