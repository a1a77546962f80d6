"""Continuous integration for Unitree robot policies."""
