"""Where programs keep what they can make again."""

import os
from pathlib import Path


def users_cache() -> Path:
    """It is relative if the user has no home."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
