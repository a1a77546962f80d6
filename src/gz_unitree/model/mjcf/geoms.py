"""The geoms of a compiled MJCF file, as shapes."""

import mujoco
import numpy as np

from gz_unitree.model.description import Shape
from gz_unitree.model.kinematics import Pose
from gz_unitree.model.mjcf.compiling import Compiled
from gz_unitree.model.samples import Floats

_UNCOLORED = (0.5, 0.5, 0.5, 1.0)
_DRAWN_GROUPS = range(3)  # those that MuJoCo's viewer shows at first
_WORDS = {"hfield": "height field", "sdf": "signed distance field"}


def pose_of(position: Floats, orientation: Floats) -> Pose:
    return Pose(tuple(position.tolist()), tuple(orientation.tolist()))


class Geom:
    def __init__(self, compiled: Compiled, index: int) -> None:
        self._compiled, model = compiled, compiled.model
        self._geom = geom = model.geom(index)
        self.body = int(geom.bodyid[0])
        self.kind = mujoco.mjtGeom(int(geom.type[0])).name.removeprefix("mjGEOM_").lower()
        self.friction = float(geom.friction[0])
        # Models for MJX switch all contacts off, and list the pairs that they want.
        self.solid = bool(
            geom.contype[0] or geom.conaffinity[0] or index in model.pair_geom1 or index in model.pair_geom2
        )
        colored = geom.matid[0] < 0 or tuple(geom.rgba) != _UNCOLORED
        self._rgba = np.clip(geom.rgba if colored else model.mat_rgba[geom.matid[0]], 0, 1)
        self.drawn = geom.group[0] in _DRAWN_GROUPS and self._rgba[3] > 0
        self.pose = pose_of(geom.pos, geom.quat)  # in its body's frame

    @property
    def label(self) -> str:
        model, geom = self._compiled.model, self._geom
        asset = {"mesh": model.mesh, "hfield": model.hfield}.get(self.kind)
        name = geom.name or (asset(geom.dataid[0]).name if asset else "")
        x, y, z = self._compiled.data.geom_xpos[geom.id].round(2) + 0.0
        return f"the {_WORDS.get(self.kind, self.kind)} " + (
            f"{name:.80}" if name else f"at ({x:g} {y:g} {z:g})"
        )

    def shape(self) -> Shape | None:
        """In its body's frame. None for a kind that the engines do not share."""
        size, pose, file = self._geom.size.tolist(), self.pose, None
        fields: dict[str, object] = {"kind": self.kind}
        if self.kind == "mesh":
            model, mesh = self._compiled.model, self._geom.dataid[0]
            if file := self._compiled.meshes.get(model.mesh(mesh).name):
                # The compiler has moved the geom to the mesh's centre of mass and principal axes.
                pose = pose.then(*pose_of(model.mesh_pos[mesh], model.mesh_quat[mesh]).inverse())
                pose, fields = pose.then(*file.frame), fields | {"size": file.scale, "mesh": str(file.path)}
            else:
                center, halves = model.geom_aabb[self._geom.id].reshape(2, 3)
                pose, fields = pose.then(tuple(center)), {"kind": "box", "size": (2 * halves).tolist()}
        elif self.kind == "box":
            fields["size"] = [2 * half for half in size]
        elif self.kind in ("sphere", "cylinder", "capsule"):
            fields["size"] = size[:1] if self.kind == "sphere" else (size[0], 2 * size[1])
        else:
            return None
        return Shape.model_validate(fields | pose._asdict() | {"color": self._rgba[:3].tolist()})
