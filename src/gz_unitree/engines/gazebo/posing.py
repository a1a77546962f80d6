"""A robot whose joints count their angles from its starting pose.

Bullet-Featherstone finds the first step's contacts in the pose in which the model was built, whatever its
joints were set to since. Built with straight legs, a crouching robot would be thrown off the floor.
"""

from gz_unitree.core.rotations import about_axis, multiply
from gz_unitree.model.description import Link, Robot


def built_at_start(robot: Robot) -> Robot:
    return robot.replaced(links=tuple(map(_turned, robot.links)))


def _turned(link: Link) -> Link:
    if not (joint := link.joint) or not joint.start:
        return link
    angles = {"lower": joint.lower - joint.start, "upper": joint.upper - joint.start, "start": 0.0}
    orientation = multiply(link.orientation, about_axis(joint.axis, joint.start))
    return link.model_copy(update={"joint": joint.model_copy(update=angles), "orientation": orientation})
