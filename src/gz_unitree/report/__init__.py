"""The result of a run or a sweep, and the files that show it."""
