"""An MJCF file as a tree: the robot's bodies and joints, and the scene around them."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import mujoco
import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.core.prose import listed, some
from gz_unitree.core.records import ORIGIN
from gz_unitree.core.rotations import about_axis
from gz_unitree.model.description import ENDLESS, Link
from gz_unitree.model.imported.tree import FIXED, HINGE, Mount, Tree, check_size
from gz_unitree.model.kinematics import Pose
from gz_unitree.model.merging import turned_inertia
from gz_unitree.model.mjcf.compiling import compile_file
from gz_unitree.model.mjcf.geoms import Geom, pose_of
from gz_unitree.model.mjcf.scene import read_scene, unused_settings
from gz_unitree.model.motors import LEAST_ARMATURE


def read_mjcf(path: Path, text: str, has_motor: Callable[[str], bool]) -> Tree:
    """The robot is the body in the world with the most joints whose names `has_motor` knows."""
    compiled = compile_file(path, text)
    model = compiled.model
    if not model.njnt:
        raise InputError(f"{path}: holds no robot, as none of its bodies has a joint")
    owners = model.body_rootid[model.jnt_bodyid]
    known = np.array([has_motor(model.joint(index).name) for index in range(model.njnt)])
    root = int(max(np.unique(owners), key=lambda top: (known[owners == top].sum(), (owners == top).sum())))
    geoms = [Geom(compiled, index) for index in range(model.ngeom)]
    own = [geom for geom in geoms if model.body_rootid[geom.body] == root]
    around = [geom for geom in geoms if geom.solid and model.body_rootid[geom.body] != root]

    links, mounts = [], {}
    for body in np.flatnonzero(model.body_rootid == root).tolist():
        shapes = [geom for geom in own if geom.body == body]
        for link, joint in _links(model, body, shapes):
            links.append(link)
            if link.parent:
                mounts[link.name] = _mount(model, joint, path) if joint >= 0 else Mount("", FIXED, str(path))
    scene, left_out = read_scene(compiled, around, root)
    check_size(path, int((model.body_rootid == root).sum()), max(len(own), len(scene.shapes)))

    left_out += [f"{geom.label} of the robot" for geom in own if geom.solid and not geom.shape()]
    unused = list(unused_settings(compiled, around))
    unused += ["the springs in its joints"] * bool(model.jnt_stiffness[(owners == root) & known].any())
    notes = [f"Left out of {path.name}: {some(left_out, 12)}."] if left_out else []
    notes += [f"Not used from {path.name}: {listed(unused)}."] if unused else []
    return Tree(path, tuple(links), mounts, scene, tuple(notes))


def _links(model: mujoco.MjModel, index: int, geoms: list[Geom]) -> Iterator[tuple[Link, int]]:
    """A massless link at each of the body's joints, then its own, then its sites. Each has its joint, or -1.

    A link has one joint, at its origin, where a body may have several and anywhere.
    """
    body, name = model.body(index), _name(model, index)
    is_root = not body.parentid[0]
    parent = None if is_root else _name(model, body.parentid[0]) + " (inside)"
    pose = Pose() if is_root else pose_of(body.pos, body.quat)  # of the body, in the frame of `parent`

    def bare(name: str, parent: str | None, pose: Pose) -> Link:
        return Link(
            name=name, parent=parent, **pose._asdict(), mass=0, center_of_mass=ORIGIN, inertia=(0,) * 6
        )

    # Whatever joins the root to the world only lets the robot float.
    joints = [] if is_root else [model.joint(body.jntadr[0] + n) for n in range(body.jntnum[0])]
    for number, joint in enumerate(joints):
        anchor = Pose(tuple(joint.pos.tolist()))
        # The file shows a hinge at the angle `ref`, and a link is given at zero.
        turned = joint.qpos0[0] if joint.type[0] == mujoco.mjtJoint.mjJNT_HINGE else 0.0
        link = bare(name + "'" * number, parent, pose.then(anchor.position, about_axis(joint.axis, -turned)))
        yield link, joint.id
        parent, pose = link.name, anchor.inverse()
    if not joints:
        yield bare(name, parent, pose), -1
        parent, pose = name, Pose()

    # Files that MuJoCo made from a URDF have each mesh twice, once as a solid.
    looks = [geom for geom in geoms if geom.drawn and not geom.solid] or [
        geom for geom in geoms if geom.drawn
    ]
    xx, yy, zz = body.inertia.tolist()
    contents = {
        "mass": float(body.mass[0]),
        "center_of_mass": tuple(body.ipos.tolist()),
        "inertia": turned_inertia((xx, yy, zz, 0, 0, 0), pose_of(body.ipos, body.iquat)),
        "collisions": tuple(filter(None, (geom.shape() for geom in geoms if geom.solid))),
        "visuals": tuple(filter(None, (geom.shape() for geom in looks))),
    }
    inside = bare(f"{name} (inside)", parent, pose).model_copy(update=contents)
    yield inside, -1
    for site in map(model.site, np.flatnonzero(model.site_bodyid == index)):
        yield bare(f"{site.name} (site {site.id})", inside.name, pose_of(site.pos, site.quat)), -1


def _name(model: mujoco.MjModel, body: int) -> str:
    return str(model.body(body).name or f"body {body}")


def _mount(model: mujoco.MjModel, index: int, path: Path) -> Mount:
    joint = model.joint(index)
    name = joint.name or f"the joint of {_name(model, joint.bodyid[0])}"
    if joint.type[0] != mujoco.mjtJoint.mjJNT_HINGE:
        kind = mujoco.mjtJoint(int(joint.type[0])).name.removeprefix("mjJNT_").lower()
        return Mount(name, f"a {kind} joint", str(path))
    drive = {"armature": joint.armature[0], "damping": joint.damping[0], "friction": joint.frictionloss[0]}
    # MuJoCo cannot tell a zero from a figure that is left out, and no motor is without a rotor.
    figures = {key: float(value) for key, value in drive.items()} if any(drive.values()) else {}
    if 0 <= figures.get("armature", 1) < LEAST_ARMATURE:
        del figures["armature"]
    if limit := min(_torque_limits(model, index), default=0.0):
        figures["max_torque"] = limit
    lower, upper = np.clip(joint.range, -ENDLESS, ENDLESS).tolist()
    span = (lower, upper) if joint.limited[0] else None
    endless = span is None or upper - lower >= math.tau
    return Mount(name, HINGE, str(path), tuple(joint.axis.tolist()), span, endless, figures)


def _torque_limits(model: mujoco.MjModel, joint: int) -> Iterator[float]:
    if model.jnt_actfrclimited[joint]:
        yield float(np.abs(model.jnt_actfrcrange[joint]).max())
    on_joint = (model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT) & (model.actuator_trnid[:, 0] == joint)
    limits = []
    for actuator in map(model.actuator, np.flatnonzero(on_joint)):
        bounds = [np.abs(actuator.forcerange).max()] if actuator.forcelimited[0] else []
        # Only a plain motor's control is a torque. A servo's is an angle or a speed.
        if actuator.ctrllimited[0] and not (
            actuator.biastype[0] or actuator.gaintype[0] or actuator.dyntype[0]
        ):
            bounds.append(np.abs(actuator.ctrlrange * actuator.gainprm[0]).max())
        limits += [float(min(bounds) * abs(actuator.gear[0]))] if bounds else []
    if limits:
        yield max(limits)
