"""The little of OpenGL 3.0 that the renderer uses. All of it needs a current context."""

import ctypes
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from OpenGL import GL
from OpenGL.GL import shaders

# Raw, as the wrapper asks which context is current, and under GLFW it may ask the wrong window system.
from OpenGL.raw.GL.VERSION.GL_2_0 import glVertexAttribPointer

from gz_unitree.model.samples import Floats
from gz_unitree.video.frames import Pixels
from gz_unitree.video.stage import HAZE, SKY, SUNLIGHT, Piece
from gz_unitree.video.triangles import shaded

_INPUTS = {"position": 3, "normal": 3, "color": 3, "body": 1}
_VERTEX = f"""
uniform mat4 camera;
uniform vec3 forward;
uniform vec4 poses[2 * BODIES];  // a position, and then w, x, y and z
uniform float gloss;
in vec3 position, normal, color;
in float body;
out vec4 paint;  // and the depth
out float gl_ClipDistance[1];
const vec3 TO_SUN = -vec3{tuple(SUNLIGHT.tolist())};
vec3 turned(vec4 q, vec3 v) {{ return v + 2.0 * cross(q.yzw, cross(q.yzw, v) + q.x * v); }}
float glint(vec3 n, vec3 light) {{ return pow(max(dot(n, normalize(light - forward)), 0.0), 45.0); }}
void main() {{
  vec4 turn = poses[2 * int(body) + 1];
  vec3 place = poses[2 * int(body)].xyz + turned(turn, position), n = turned(turn, normal), lit = color;
  gl_Position = camera * vec4(place, 1.0);
  gl_ClipDistance[0] = place.z;  // the floor hides what is under it
  if (n != vec3(0.0)) lit *= 0.38 + 0.3 * max(-dot(n, forward), 0.0) + 0.58 * max(dot(n, TO_SUN), 0.0);
  paint = vec4(min(lit + gloss * (0.15 * glint(n, -forward) + 0.4 * glint(n, TO_SUN)), 1.0), gl_Position.w);
}}
"""
_FRAGMENT = f"""
uniform float opacity;
in vec4 paint;
void main() {{
  float haze = clamp((paint.a - {HAZE[0]}) / {HAZE[1] - HAZE[0]}, 0.0, 1.0);
  gl_FragColor = vec4(mix(paint.rgb, vec3{SKY[:3]}, haze), 1.0) * opacity;
}}
"""


class Mesh:
    """Rigid bodies, which are drawn at once."""

    def __init__(self, bodies: Sequence[Sequence[Piece]], *, lit: bool = True) -> None:
        blocks, faces, count = [np.empty((0, 10))], [np.empty((0, 3), np.intp)], 0
        for body, pieces in enumerate(bodies):
            for color, triangles in pieces:
                vertices, own = shaded(triangles) if lit else _unlit(triangles)
                blocks.append(np.hstack([vertices, np.broadcast_to([*color, body], (len(vertices), 4))]))
                faces.append(own + count)
                count += len(vertices)
        self._vertices, corners = np.vstack(blocks).astype(np.float32), np.vstack(faces).astype(np.uint32)
        self.corners, self.name, self._buffers = corners.size, GL.glGenVertexArrays(1), GL.glGenBuffers(2)
        GL.glBindVertexArray(self.name)
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self._buffers[1])
        GL.glBufferData(GL.GL_ELEMENT_ARRAY_BUFFER, corners.nbytes, corners, GL.GL_STATIC_DRAW)
        self.move(self._vertices[:, :3].astype(float))
        for index, size in enumerate(_INPUTS.values()):
            GL.glEnableVertexAttribArray(index)
            glVertexAttribPointer(index, size, GL.GL_FLOAT, GL.GL_FALSE, 40, ctypes.c_void_p(12 * index))

    def move(self, points: Floats) -> None:
        self._vertices[:, :3] = points
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._buffers[0])
        GL.glBufferData(GL.GL_ARRAY_BUFFER, self._vertices.nbytes, self._vertices, GL.GL_DYNAMIC_DRAW)


def _unlit(triangles: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """What has no normal keeps its colour in any light."""
    corners = triangles.reshape(-1, 3)
    return np.pad(corners, ((0, 0), (0, 3))), np.arange(len(corners)).reshape(-1, 3)


class Shader:
    """It works the light out at the vertices, as in software a frame costs what its pixels cost."""

    def __init__(self, most_bodies: int) -> None:
        program, head = GL.glCreateProgram(), f"#version 130\n#define BODIES {most_bodies}"
        for text, kind in ((_VERTEX, GL.GL_VERTEX_SHADER), (_FRAGMENT, GL.GL_FRAGMENT_SHADER)):
            GL.glAttachShader(program, shaders.compileShader(head + text, kind))
        for index, name in enumerate(_INPUTS):
            GL.glBindAttribLocation(program, index, name)
        GL.glLinkProgram(program)
        GL.glUseProgram(program)
        names = ("camera", "forward", "poses", "gloss", "opacity")
        self._at = {name: GL.glGetUniformLocation(program, name) for name in names}
        for feature in (GL.GL_DEPTH_TEST, GL.GL_CULL_FACE, GL.GL_CLIP_DISTANCE0):
            GL.glEnable(feature)
        GL.glFrontFace(GL.GL_CW)  # the picture is drawn upside down, as OpenGL's rows go upwards
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)

    def look(self, camera: Floats, forward: Floats) -> None:
        GL.glUniformMatrix4fv(self._at["camera"], 1, GL.GL_TRUE, camera.astype(np.float32))
        GL.glUniform3f(self._at["forward"], *forward.tolist())

    def draw(self, mesh: Mesh, poses: Floats, *, gloss: float = 0.0, opacity: float = 1.0) -> None:
        """With no opacity it only hides what is drawn behind it later."""
        numbers = poses.reshape(-1, 7)[:, [0, 1, 2, 2, 3, 4, 5, 6]].astype(np.float32, order="C")
        GL.glUniform4fv(self._at["poses"], 2 * len(numbers), numbers)
        GL.glUniform1f(self._at["gloss"], gloss)
        GL.glUniform1f(self._at["opacity"], opacity)
        is_translucent = 0 < opacity < 1
        (GL.glEnable if is_translucent else GL.glDisable)(GL.GL_BLEND)
        GL.glDepthMask(not is_translucent)
        GL.glBindVertexArray(mesh.name)
        GL.glDrawElements(GL.GL_TRIANGLES, mesh.corners, GL.GL_UNSIGNED_INT, None)


class Canvas:
    """An offscreen picture. Its colours are multiplied by their opacity."""

    def __init__(self) -> None:
        self._name, self._buffers = GL.glGenFramebuffers(1), GL.glGenRenderbuffers(2)
        self._size = self._room = (0, 0)

    def begin(self, width: int, height: int) -> None:
        """Clears it. It is little larger than it must be, as software clears only a whole one fast."""
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self._name)
        self._size, room = (width, height), (width + -width % 64, height + -height % 64)
        if self._room != room:
            self._room = room
            kinds = (GL.GL_RGBA8, GL.GL_COLOR_ATTACHMENT0), (GL.GL_DEPTH_COMPONENT32F, GL.GL_DEPTH_ATTACHMENT)
            for buffer, (kind, place) in zip(self._buffers, kinds, strict=True):
                GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, buffer)
                GL.glRenderbufferStorage(GL.GL_RENDERBUFFER, kind, *room)
                GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, place, GL.GL_RENDERBUFFER, buffer)
        GL.glViewport(0, 0, width, height)
        GL.glDepthMask(GL.GL_TRUE)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)

    def read(self) -> Pixels:
        pixels = np.empty((*self._size[::-1], 4), np.uint8)
        GL.glReadPixels(0, 0, *self._size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        return pixels


class Screen:
    """The context's own window."""

    def __init__(self) -> None:
        self._name, self._texture = GL.glGenFramebuffers(1), GL.glGenTextures(1)

    def show(self, pixels: Pixels, width: int, height: int) -> None:
        """By way of a texture, since only a copy between buffers scales to the window's size."""
        size, kind = pixels.shape[1::-1], GL.GL_TEXTURE_2D
        GL.glBindTexture(kind, self._texture)
        GL.glTexImage2D(kind, 0, GL.GL_RGB8, *size, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._name)
        GL.glFramebufferTexture2D(GL.GL_READ_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, kind, self._texture, 0)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, 0)
        GL.glBlitFramebuffer(0, 0, *size, 0, height, width, 0, GL.GL_COLOR_BUFFER_BIT, GL.GL_LINEAR)
