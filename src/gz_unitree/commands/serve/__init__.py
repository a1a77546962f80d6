"""The robot running freely in real time, for work by hand."""
