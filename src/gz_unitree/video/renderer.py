"""Draws the robot with MuJoCo's OpenGL renderer, quickly enough for a machine with no GPU.

In software a shadow map costs more than the rest of a frame, and multisampling more still. So a shadow is
the robot's own shapes flattened onto the ground, and only the patch around the robot is antialiased.
"""

import itertools
import math

import mujoco
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from gz_unitree.model.kinematics import Pose
from gz_unitree.model.samples import Loads
from gz_unitree.model.world import World
from gz_unitree.video.camera import View
from gz_unitree.video.frames import HEIGHT, WIDTH
from gz_unitree.video.meshes import Looks
from gz_unitree.video.stage import GHOST, ROBOT, SHADOW, SUNLIGHT, TERRAIN, TILES, build_stage

Box = tuple[int, int, int, int]  # left, top, right, bottom in the frame's pixels

_WHOLE: Box = (0, 0, WIDTH, HEIGHT)
_CORNERS = np.array(list(itertools.product((-1, 1), repeat=3)))
_SHADOW_LIFT = 0.004  # m, so that it does not flicker against the ground
_FLATNESS = 0.9995  # a shape flattened all the way would have no normals


class Renderer:
    """Needs a current OpenGL context."""

    def __init__(self, world: World, looks: Looks, *, with_ghost: bool = False) -> None:
        mujoco.set_mju_user_warning(lambda _: None)  # or MuJoCo leaves a log file in the current folder
        self._world = world
        self._model = model = build_stage(world, looks, with_ghost=with_ghost)
        self._data = mujoco.MjData(model)
        self._joints = [model.joint(joint.name).qposadr[0] for joint in world.robot.joints]
        self._solids = np.flatnonzero(model.geom_group == ROBOT)
        self._shadows = np.flatnonzero(model.geom_group == SHADOW)
        self._ghosts, self._shows_ghost = np.flatnonzero(model.geom_group == GHOST), False
        self._corners = model.geom_aabb[:, None, :3] + model.geom_aabb[:, None, 3:] * _CORNERS
        self._scene = mujoco.MjvScene(model, model.ngeom + 8)
        self._scene.flags[:] = 0
        self._scene.flags[mujoco.mjtRndFlag.mjRND_FOG] = 1
        self._scene.flags[mujoco.mjtRndFlag.mjRND_CULL_FACE] = 1
        self._camera, self._options = mujoco.MjvCamera(), mujoco.MjvOption()
        # Two, since software clears a whole buffer much faster than part of one.
        self.context, self._fine_context = _context(model, fineness=1), _context(model, fineness=2)

    def draw(
        self, base: Pose, q: ArrayLike, view: View, loads: Loads, ghost: tuple[Pose, ArrayLike] | None = None
    ) -> Image.Image:
        data, camera, self._shows_ghost = self._data, self._camera, ghost is not None
        data.mocap_pos[0, :2] = np.round(np.divide(view.target[:2], TILES)) * TILES  # an endless floor
        if ghost:
            self._place(*ghost)
        places, turns = data.geom_xpos[self._ghosts], data.geom_xmat[self._ghosts]
        self._place(base, q)
        data.geom_xpos[self._ghosts], data.geom_xmat[self._ghosts] = places, turns
        mujoco.mj_comPos(self._model, data)
        mujoco.mj_camlight(self._model, data)
        self._cast_shadows()
        camera.lookat, camera.distance = view.target, view.distance
        camera.azimuth, camera.elevation = view.azimuth, view.elevation

        self._fill_scene(loads, robot=False)
        whole = self._render(_WHOLE, self.context)
        left, top, right, bottom = patch = self._robot_patch()
        if left >= right or top >= bottom:
            return _picture(whole, self.context)
        self._fill_scene(loads, robot=True)
        # Before either is read, so that one is filled in on other cores while we work on the other.
        fine = self._render(patch, self._fine_context)
        frame = _picture(whole, self.context)
        frame.paste(_picture(fine, self._fine_context).reduce(2), patch)
        return frame

    def close(self) -> None:
        self.context.free()
        self._fine_context.free()

    def _place(self, base: Pose, q: ArrayLike) -> None:
        data = self._data
        data.qpos[:3], data.qpos[3:7], data.qpos[self._joints] = base.position, base.orientation, q
        mujoco.mj_kinematics(self._model, data)

    def _cast_shadows(self) -> None:
        data = self._data
        centres = data.geom_xpos[self._solids]
        normals, heights = np.tile((0.0, 0.0, 1.0), (len(centres), 1)), np.zeros(len(centres))
        if self._world.terrain:
            only_terrain, hit = (np.arange(6) == TERRAIN).astype(np.uint8), np.zeros(1, np.int32)
            for n, centre in enumerate(centres):
                start = centre - 0.1 * SUNLIGHT
                distance = mujoco.mj_ray(self._model, data, start, SUNLIGHT, only_terrain, 1, -1, hit)
                if (solid := hit[0]) < 0:
                    continue
                up = data.geom_xmat[solid, 2::3]
                if self._model.geom_type[solid] == mujoco.mjtGeom.mjGEOM_BOX and up[2] > 0.7:  # its top face
                    normals[n], heights[n] = up, up @ data.geom_xpos[solid] + self._model.geom_size[solid, 2]
                else:
                    heights[n] = start[2] + distance * SUNLIGHT[2]
        slide = SUNLIGHT / np.minimum(normals @ SUNLIGHT, -0.1)[:, None]
        above = np.sum(normals * centres, axis=1) - heights - _SHADOW_LIFT
        flatten = np.eye(3) - _FLATNESS * slide[:, :, None] * normals[:, None, :]
        data.geom_xpos[self._shadows] = centres - slide * above[:, None]
        data.geom_xmat[self._shadows] = (flatten @ data.geom_xmat[self._solids].reshape(-1, 3, 3)).reshape(
            -1, 9
        )

    def _fill_scene(self, loads: Loads, *, robot: bool) -> None:
        self._options.geomgroup[ROBOT], self._options.geomgroup[GHOST] = robot, robot and self._shows_ghost
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(
            self._model, self._data, self._options, None, self._camera, everything, self._scene
        )
        size = self._world.robot.start_height
        torso = self._data.body(self._world.robot.torso).xipos
        if loads.gantry:
            hook = np.add(torso, (0, 0, 6))
            self._add_marker(mujoco.mjtGeom.mjGEOM_CAPSULE, 0.007 * size, torso, hook, (0.9, 0.7, 0.1))
        if force := math.hypot(*loads.push):
            way = np.divide(loads.push, force) * size
            length = 0.25 + 0.45 * min(1.0, force / (5 * self._world.robot.mass))
            tail = torso - way * (0.2 + length)
            # MuJoCo draws an arrow over half of its connector.
            head = tail + 2 * way * length
            self._add_marker(mujoco.mjtGeom.mjGEOM_ARROW, 0.028 * size, tail, head, (1.0, 0.55, 0.0))

    def _add_marker(
        self, kind: int, width: float, start: ArrayLike, end: ArrayLike, color: ArrayLike
    ) -> None:
        geom = self._scene.geoms[self._scene.ngeom]
        rgba = np.append(color, 1).astype(np.float32)
        mujoco.mjv_initGeom(geom, kind, np.zeros(3), np.zeros(3), np.eye(3).ravel(), rgba)
        mujoco.mjv_connector(geom, kind, width, start, end)
        self._scene.ngeom += 1

    def _robot_patch(self) -> Box:
        shown = np.r_[self._solids, self._ghosts] if self._shows_ghost else self._solids
        turned = self._corners[shown] @ self._data.geom_xmat[shown].reshape(-1, 3, 3).transpose(0, 2, 1)
        eye = mujoco.mjv_averageCamera(*self._scene.camera)
        points = (turned + self._data.geom_xpos[shown, None]).reshape(-1, 3) - eye.pos
        depth = points @ eye.forward
        if not len(depth) or depth.min() < eye.frustum_near:
            return _WHOLE
        pixels = HEIGHT / 2 * eye.frustum_near / eye.frustum_top / depth
        x = (WIDTH / 2 + points @ np.cross(eye.forward, eye.up) * pixels).clip(0, WIDTH)
        y = (HEIGHT / 2 - points @ eye.up * pixels).clip(0, HEIGHT)
        return math.floor(x.min()), math.floor(y.min()), math.ceil(x.max()), math.ceil(y.max())

    def _render(self, box: Box, context: mujoco.MjrContext) -> mujoco.MjrRect:
        left, top, right, bottom = box
        for eye in self._scene.camera:
            pixel = 2 * eye.frustum_top / HEIGHT
            eye.frustum_center = ((left + right) / 2 - WIDTH / 2) * pixel
            eye.frustum_top, eye.frustum_bottom = (HEIGHT / 2 - top) * pixel, (HEIGHT / 2 - bottom) * pixel
        fineness = context.offWidth // WIDTH
        viewport = mujoco.MjrRect(0, 0, (right - left) * fineness, (bottom - top) * fineness)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, context)
        mujoco.mjr_render(viewport, self._scene, context)
        return viewport


def _context(model: mujoco.MjModel, *, fineness: int) -> mujoco.MjrContext:
    model.vis.global_.offwidth, model.vis.global_.offheight = fineness * WIDTH, fineness * HEIGHT
    return mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)


def _picture(viewport: mujoco.MjrRect, context: mujoco.MjrContext) -> Image.Image:
    pixels = np.empty((viewport.height, viewport.width, 3), np.uint8)
    mujoco.mjr_readPixels(pixels, None, viewport, context)
    size = (viewport.width, viewport.height)
    return Image.frombytes("RGB", size, pixels.data, "raw", "RGB", 0, -1)  # OpenGL's rows go upwards
