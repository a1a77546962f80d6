"""The user's program: its process, its clock and its log."""
