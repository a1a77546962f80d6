"""The scenario file: its keys and its reader."""
