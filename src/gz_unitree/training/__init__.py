"""The simulated robot as a Gymnasium environment. Importing this registers `GzUnitree/Walk-v0`."""

try:
    import gymnasium
except ImportError as error:
    raise ImportError(
        "gz_unitree.training needs Gymnasium. "
        "Install gz-unitree with its `train` extra, or `pip install gymnasium` beside it"
    ) from error

from gz_unitree.training.environment import WalkEnv
from gz_unitree.training.readings import Reading, Truth
from gz_unitree.training.task import has_fallen, observe, walking_reward

__all__ = ["Reading", "Truth", "WalkEnv", "has_fallen", "observe", "walking_reward"]

gymnasium.register("GzUnitree/Walk-v0", entry_point="gz_unitree.training:WalkEnv")
