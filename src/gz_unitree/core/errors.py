"""The exceptions. A policy that fails is a result, not an exception."""


class GzUnitreeError(Exception):
    """The root of every error that gz-unitree raises on purpose."""


class InputError(GzUnitreeError):
    """A mistake in a scenario, a model or an option. The command exits 2."""


class RunError(GzUnitreeError):
    """The run itself broke, which says nothing about the policy. The command exits 3."""
