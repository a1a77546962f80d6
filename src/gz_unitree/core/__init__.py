"""Errors, records, rotations and wording, which every layer uses."""
