"""Which of a file's joints a robot's motors drive, and whether the file is of that robot at all."""

import itertools
import math
import re
from collections.abc import Iterable

from gz_unitree.core.prose import some
from gz_unitree.model.description import Robot
from gz_unitree.model.imported.tree import FIXED, HINGE, Tree, in_full
from gz_unitree.model.kinematics import link_poses

# Unitree's own models of one robot agree on its legs to within 5 mm. A Go1's differ from a Go2's by 31.
SAME_LEGS = 0.02  # m
_SAME_PLACE = 0.03  # m


def names_joint(name: str, motor: str) -> bool:
    """In any case, with or without `_joint`, and after a prefix such as `robot/`."""
    return bool(re.search(rf"(^|[\W_]){motor.removesuffix('_joint')}(_joint)?$", name, re.IGNORECASE))


class Match:
    def __init__(self, tree: Tree, robot: Robot, aliases: dict[str, str]) -> None:
        """`aliases` has the other spelling of some of the robot's joints."""
        self.tree, self.robot = tree, robot
        self._legs = [link.joint.name for foot in robot.feet for link in robot.chain(foot) if link.joint]
        poses = link_poses(robot.links, {joint.name: 0.0 for joint in robot.joints})
        self._places = {link.joint.name: poses[link.name].position for link in robot.links if link.joint}
        self._named = {
            joint.name: link
            for joint in robot.joints
            if (link := self._find([joint.name, aliases.get(joint.name, joint.name)]))
        }
        # For each motor that has a hinge, the file's link that it moves.
        self.driven = {name: link for name, link in self._named.items() if tree.mounts[link].kind == HINGE}
        self.held = [joint.name for joint in robot.joints if joint.name not in self.driven]
        # The links whose joints could move, and have no motor.
        self._spare = [
            link
            for link, mount in tree.mounts.items()
            if mount.kind != FIXED and link not in self.driven.values()
        ]

    @property
    def is_exact(self) -> bool:
        return not (self.held or self._spare)

    def refusal(self) -> str:
        """Why the file cannot be used for this robot; empty if it can."""
        mounts = self.tree.mounts
        if missing := [name for name in self.held if not self._can_be_held(name)]:
            named = [
                f"{name} (it is {mounts[self._named[name]].kind:.20})" if name in self._named else name
                for name in missing
            ]
            hinges = [mount.name for mount in mounts.values() if mount.kind == HINGE]
            return (
                f"the robot {self.robot.name} has motors for revolute joints that are missing here: "
                f"{', '.join(named)}. Revolute joints found: {in_full(hinges) or 'none'}"
            )
        feet = {self.driven[joint.name] for foot in self.robot.feet if (joint := self.robot.link(foot).joint)}
        wheels = [link for link in self._spare if mounts[link].endless and feet & set(self.tree.way_up(link))]
        if wheels:
            named = [mounts[link].name for link in wheels]
            return f"{in_full(named)} are wheels, for which the robot {self.robot.name} has no motors"
        return ""

    def misfit(self) -> float:
        """The most by which a distance between two joints of the legs differs from the robot's, m."""
        theirs = {name: self.tree.poses[self.driven[name]].position for name in self._legs}
        return max(
            abs(math.dist(theirs[a], theirs[b]) - math.dist(self._places[a], self._places[b]))
            for a, b in itertools.combinations(self._legs, 2)
        )

    def notes(self) -> Iterable[str]:
        file, title = self.tree.path.name, self.robot.title
        if (misfit := self.misfit()) > SAME_LEGS:
            yield (
                f"The legs in {file} differ from the {title}'s by up to {misfit * 100:.0f} cm. "
                "Check that it is a model of this robot, in metres."
            )
        if self._spare:
            named = some(f"{self.tree.mounts[link].name:.80}" for link in self._spare)
            yield f"The {title} has no motor for these joints of {file}, which are held at zero: {named}."

    def _find(self, spellings: list[str]) -> str | None:
        """The link that the joint of such a name carries. Unitree's exact name comes first, then a hinge."""
        mounts = self.tree.mounts
        for spelling in spellings:
            for link, mount in mounts.items():
                if mount.name == spelling:
                    return link
        alike = [link for link in mounts if any(names_joint(mounts[link].name, each) for each in spellings)]
        alike = [link for link in alike if mounts[link].kind != FIXED] or alike[:1]
        if len(alike) > 1:
            named = in_full([mounts[link].name for link in alike])
            raise self.tree.error(f"more than one joint could be {spellings[0]}: {named}")
        return alike[0] if alike else None

    def _can_be_held(self, name: str) -> bool:
        """A training model may fix an arm or the waist, but not have it move under a name that we miss."""
        if name in self._legs:
            return False
        if name in self._named:
            return self.tree.mounts[self._named[name]].kind == FIXED
        if self._legs[0] not in self.driven:
            return True  # nothing tells where it would be, and the leg is refused
        # From a hip, as the file's root may be anywhere.
        hip, poses = self._legs[0], self.tree.poses
        shift = [a - b for a, b in zip(poses[self.driven[hip]].position, self._places[hip], strict=True)]
        place = [a + b for a, b in zip(self._places[name], shift, strict=True)]
        return all(math.dist(poses[link].position, place) > _SAME_PLACE for link in self._spare)


def best_fit(matches: Iterable[Match]) -> Match | None:
    """Of the robots that the file could be, the one that drives most of its joints."""
    fitting = [match for match in matches if not match.refusal() and match.misfit() <= SAME_LEGS]
    return min(fitting, key=lambda match: (-len(match.driven), bool(match.held)), default=None)
