"""SAPIEN, imported quietly."""

import warnings

from gz_unitree.core.errors import RunError

try:
    with warnings.catch_warnings(action="ignore"):  # it warns of a missing Vulkan, which only rendering needs
        import sapien
        from sapien import physx
except (ImportError, OSError) as error:
    raise RunError(f"SAPIEN is installed but does not load: {error}") from error

__all__ = ["physx", "sapien"]
