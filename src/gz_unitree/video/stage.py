"""The model that is drawn: the robot's looks, their shadows, the ground and the lights. It has no physics."""

import mujoco
import numpy as np

from gz_unitree.core.rotations import about_axis
from gz_unitree.engines.mujoco.spec import add_bodies, add_shape
from gz_unitree.model.description import Shape
from gz_unitree.model.world import World
from gz_unitree.video.camera import FIELD_OF_VIEW
from gz_unitree.video.meshes import Looks, Part

TERRAIN, SURROUNDINGS, SHADOW, ROBOT, GHOST = range(5)  # geom groups
TILES = 2.0  # m: the floor's pattern repeats after two squares
SUNLIGHT = np.array([-0.6, 0.1, -1.0]) / np.linalg.norm([-0.6, 0.1, -1.0])  # the way that it travels

SKY = (0.86, 0.90, 0.95, 1.0)
GHOST_COLOR, GHOST_OPACITY = (0.1, 0.75, 0.45), 0.4
_SHADE = (0.47, 0.51, 0.58)
_GLOW = 100  # a colour this much too dark, which glows this much, is the same in any light
FLOOR_COLORS = ((196, 204, 214), (181, 190, 203))
_FLOOR_REACH = 24.0  # m; the haze hides its edge


def build_stage(world: World, looks: Looks, *, with_ghost: bool = False) -> mujoco.MjModel:
    """The one mocap body carries floor and sky. The n-th shadow geom is that of the n-th robot geom."""
    spec = mujoco.MjSpec()
    spec.compiler.inertiafromgeom = mujoco.mjtInertiaFromGeom.mjINERTIAFROMGEOM_FALSE
    spec.default.geom.contype = spec.default.geom.conaffinity = 0
    _set_atmosphere(spec)
    _add_terrain(spec, world)
    _add_surroundings(spec)
    for link, body in add_bodies(spec, world.robot.links, 0.0):
        for shape, part in looks.links[link.name]:
            mesh = _add_mesh(spec, part) if part else ""
            add_shape(body, shape, group=ROBOT, meshname=mesh, material="shell")
            shadow = shape.model_copy(update={"color": tuple(part / _GLOW for part in _SHADE)})
            add_shape(body, shadow, group=SHADOW, meshname=mesh, material="unlit")
            if with_ghost:
                add_shape(body, shape, group=GHOST, meshname=mesh, material="matte")
    model = spec.compile()
    # MuJoCo draws what is translucent twice.
    model.geom_rgba[model.geom_group == GHOST] = (*GHOST_COLOR, 1 - (1 - GHOST_OPACITY) ** 0.5)
    return model


def _set_atmosphere(spec: mujoco.MjSpec) -> None:
    visual = spec.visual
    spec.stat.extent = 1  # so that the distances below are metres
    visual.map.znear, visual.map.zfar = 0.2, 3 * _FLOOR_REACH
    visual.map.fogstart, visual.map.fogend = 4, 21
    visual.rgba.fog = SKY
    visual.global_.fovy = FIELD_OF_VIEW
    visual.quality.offsamples = visual.quality.shadowsize = 0
    visual.quality.numslices, visual.quality.numstacks, visual.quality.numquads = 18, 8, 1
    visual.headlight.ambient, visual.headlight.diffuse = (0.38,) * 3, (0.3,) * 3
    visual.headlight.specular = (0.15,) * 3
    sun = spec.worldbody.add_light(dir=SUNLIGHT, diffuse=(0.58,) * 3, specular=(0.4,) * 3, castshadow=False)
    if hasattr(sun, "directional"):  # MuJoCo before 3.3.3
        sun.directional = True
    else:
        sun.type = mujoco.mjtLightType.mjLIGHT_DIRECTIONAL
    spec.add_material(name="shell", specular=0.6, shininess=0.35)
    spec.add_material(name="matte", specular=0)
    spec.add_material(name="unlit", specular=0, emission=_GLOW)


def _add_surroundings(spec: mujoco.MjSpec) -> None:
    """In software a floor of triangles is twice as quick as a texture, and walls in the haze as a skybox."""
    body = spec.worldbody.add_body(mocap=True)
    reach = round(2 * _FLOOR_REACH / TILES)
    squares = np.array([(x, y, 0) for x in range(-reach, reach) for y in range(-reach, reach)])
    for parity, (red, green, blue) in enumerate(FLOOR_COLORS):
        origins = squares[squares.sum(axis=1) % 2 == parity]
        corners = (origins[:, None] + [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]) * TILES / 2
        faces = 4 * np.arange(len(origins))[:, None] + [0, 1, 2, 0, 2, 3]
        shape = Shape(kind="mesh", size=(1, 1, 1), color=(red / 255, green / 255, blue / 255))
        mesh = _add_mesh(spec, Part(corners.reshape(-1, 3), faces.reshape(-1, 3).astype(np.intp), None))
        add_shape(body, shape, group=SURROUNDINGS, meshname=mesh, material="matte")
    for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        body.add_geom(
            type=mujoco.mjtGeom.mjGEOM_PLANE,
            size=(_FLOOR_REACH,) * 3,
            pos=(x * _FLOOR_REACH, y * _FLOOR_REACH, _FLOOR_REACH - 0.1),
            quat=about_axis((y, -x, 0), np.pi / 2),
            group=SURROUNDINGS,
        )


def _add_terrain(spec: mujoco.MjSpec, world: World) -> None:
    side = 256
    square = np.arange(side) * 2 // side
    pixels = np.where(square[:, None] == square, 255, 235).astype(np.uint8).repeat(3)
    texture = spec.add_texture(name="tiles", type=mujoco.mjtTexture.mjTEXTURE_2D, width=side, height=side)
    texture.nchannel, texture.data = 3, pixels.tobytes()
    tiles = spec.add_material(name="tiles", specular=0, texuniform=True, texrepeat=(2 / TILES, 2 / TILES))
    tiles.textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = "tiles"
    for shape in world.terrain:
        # Lighter than a shadow, and tiled where it is too large to show motion by its edges.
        lighter = shape.model_copy(update={"color": tuple(min(1.0, 1.5 * part) for part in shape.color)})
        material = "tiles" if min(shape.size[:2]) > TILES else "matte"
        add_shape(spec.worldbody, lighter, group=TERRAIN, material=material)


def _add_mesh(spec: mujoco.MjSpec, part: Part) -> str:
    mesh = spec.add_mesh(name=f"mesh{len(spec.meshes)}", inertia=mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL)
    mesh.uservert, mesh.userface = part.vertices.ravel(), part.faces.ravel()
    return str(mesh.name)
