"""Draws a shot, quickly enough for a machine with no GPU.

In software OpenGL costs what its pixels cost. So it draws two small layers, which are laid over the backdrop.
One has the terrain, the markers and the shadow, which is flat triangles. The other has the robot,
and is antialiased.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from PIL import Image

from gz_unitree.model.samples import Floats
from gz_unitree.model.world import World
from gz_unitree.video import stage
from gz_unitree.video.backdrop import backdrop
from gz_unitree.video.camera import FOCUS, NEAR
from gz_unitree.video.frames import HEIGHT, WIDTH, Pixels
from gz_unitree.video.meshes import Looks
from gz_unitree.video.opengl import Canvas, Mesh, Shader
from gz_unitree.video.outline import Box, Outline, box_around
from gz_unitree.video.overlay import lay_over
from gz_unitree.video.poses import Shot
from gz_unitree.video.shadow import SHADE, Shadow

_FAR = 72.0  # m
_GLOSS = 0.6
_AS_IT_IS = np.array([0.0, 0, 0, 1, 0, 0, 0])


class _Solid:
    def __init__(self, bodies: Sequence[Sequence[stage.Piece]]) -> None:
        self.mesh, self.outline = Mesh(bodies), Outline(bodies).at


class Renderer:
    """Needs a current OpenGL context of its own, which frees all of it when it ends."""

    def __init__(self, world: World, looks: Looks) -> None:
        self._shader, self._coarse, self._fine = Shader(len(world.robot.links)), Canvas(), Canvas()
        self._terrain = _Solid([stage.terrain_pieces(world.terrain)])
        markers = stage.marker_pieces(world.robot.start_height)
        self._rope, self._arrow = _Solid([[markers["rope"]]]), _Solid([[markers["arrow"]]])
        self._pieces = [stage.link_pieces(looks, link.name) for link in world.robot.links]
        self._robot, self._shadow = _Solid(self._pieces), Shadow(world, looks)
        blank = np.zeros((self._shadow.corners // 3, 3, 3))
        self._shade = Mesh([[(np.divide(SHADE, 255).tolist(), blank)]], lit=False)

    @cached_property
    def _ghost(self) -> Mesh:
        return Mesh([[(stage.GHOST_COLOR, each) for _, each in pieces] for pieces in self._pieces])

    def draw(self, shot: Shot) -> Pixels:
        eye, axes, frame, shader = shot.camera[:3], shot.axes, backdrop(shot), self._shader
        terrain = _AS_IT_IS if self._terrain.mesh.corners else None
        parts = (self._terrain, terrain), (self._rope, shot.rope), (self._arrow, shot.arrow)
        things = [(solid, pose) for solid, pose in parts if pose is not None]

        def begin(canvas: Canvas, fineness: int, outlines: list[Floats]) -> Box | None:
            left, top, right, bottom = box = box_around(outlines, shot)
            if left >= right or top >= bottom:
                return None
            canvas.begin(fineness * (right - left), fineness * (bottom - top))
            shader.look(_lens(box) @ np.vstack([np.c_[axes, -axes @ eye], [0, 0, 0, 1]]), axes[2])
            return box

        self._shade.move(shade := self._shadow.triangles(shot.links))
        if box := begin(self._coarse, 1, [shade, *(solid.outline(pose) for solid, pose in things)]):
            for mesh, pose in [*((solid.mesh, pose) for solid, pose in things), (self._shade, _AS_IT_IS)]:
                shader.draw(mesh, pose)
            layer = self._coarse.read().view(np.uint32)
            np.copyto(frame.view(np.uint32)[box[1] : box[3], box[0] : box[2]], layer, where=layer != 0)
        figures = [poses for poses in (shot.links, shot.ghost) if poses is not None]
        if box := begin(self._fine, 2, list(map(self._robot.outline, figures))):
            for solid, pose in things:
                shader.draw(solid.mesh, pose, opacity=0)
            shader.draw(self._robot.mesh, shot.links, gloss=_GLOSS)
            if shot.ghost is not None:
                shader.draw(self._ghost, shot.ghost, opacity=stage.GHOST_OPACITY)
            pixels = self._fine.read()
            robot = Image.frombytes("RGBa", pixels.shape[1::-1], pixels.data).reduce(2)
            lay_over(frame, robot.convert("RGBA"), *box[:2])
        return frame


def _lens(box: Box) -> Floats:
    """From the camera's right, down and ahead to OpenGL's cube, which that box of the frame fills."""
    left, top, right, bottom = box
    rows = [
        [2 * FOCUS, 0, WIDTH - left - right, 0],
        [0, 2 * FOCUS, HEIGHT - top - bottom, 0],
        [0, 0, _FAR + NEAR, -2 * _FAR * NEAR],
        [0, 0, 1, 0],
    ]
    return np.asarray(np.array(rows) / np.array([[right - left], [bottom - top], [_FAR - NEAR], [1]]))
