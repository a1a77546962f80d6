"""The viewer: the video's picture, live, with a camera that the mouse turns."""

import warnings
from dataclasses import replace
from typing import Any

import glfw
import numpy as np

from gz_unitree.commands.serve.keyboard import HINTS, KEYS, lines_for_keys
from gz_unitree.commands.serve.messages import Snapshot
from gz_unitree.core.errors import RunError
from gz_unitree.model.samples import Columns, first_sample
from gz_unitree.model.world import World
from gz_unitree.scenario.remote import Remote
from gz_unitree.video.camera import view_of
from gz_unitree.video.captions import Caption
from gz_unitree.video.frames import HEIGHT, WIDTH
from gz_unitree.video.meshes import looks_of
from gz_unitree.video.opengl import Screen
from gz_unitree.video.overlay import draw_caption, draw_hints
from gz_unitree.video.poses import placed_links, shot_of
from gz_unitree.video.renderer import Renderer

_CAMERA_LAG = 0.3  # s
_DEGREES_PER_PIXEL = 0.25


class Window:
    """Raises RunError where no window can open."""

    def __init__(self, world: World, title: str) -> None:
        with warnings.catch_warnings(record=True) as complaints:  # GLFW's errors come as warnings
            warnings.simplefilter("always")
            self._window = glfw.init() and glfw.create_window(WIDTH, HEIGHT, "gz-unitree", None, None)
        if not self._window:
            raise RunError(str(complaints[0].message) if complaints else "GLFW does not start")
        glfw.set_window_aspect_ratio(self._window, WIDTH, HEIGHT)
        glfw.make_context_current(self._window)
        glfw.set_key_callback(self._window, self._on_key)
        glfw.set_cursor_pos_callback(self._window, self._on_cursor)
        glfw.set_scroll_callback(self._window, self._on_scroll)
        looks = looks_of(world.robot)
        self.note = looks.note
        self._world, self._title, self._columns = world, title, Columns(world.robot)
        self._renderer, self._screen = Renderer(world, looks), Screen()
        self._base = first_sample(world.robot)[self._columns.base_position]
        self._view = view_of(world, (0, 0, 0))
        self._cursor = glfw.get_cursor_pos(self._window)
        self._names = {getattr(glfw, f"KEY_{name}"): name for name in KEYS}
        self._strokes: list[tuple[str, bool]] = []
        self._helping, self._shown_at = True, 0.0

    def typed_lines(self, remote: Remote) -> list[str]:
        glfw.poll_events()
        strokes, self._strokes = self._strokes, []
        closed = ["quit"] if glfw.window_should_close(self._window) else []
        return [*lines_for_keys(strokes, remote, self._world.robot.mass), *closed]

    def show(self, snapshot: Snapshot, news: str, alerts: tuple[str, ...]) -> None:
        sample, columns = np.array(snapshot.sample), self._columns
        state = np.r_[sample[columns.base_position], sample[columns.base_orientation], sample[columns.q]]
        passed, self._shown_at = abs(snapshot.time - self._shown_at), snapshot.time
        self._base += min(1.0, passed / _CAMERA_LAG) * (sample[columns.base_position] - self._base)
        view = replace(self._view, target=view_of(self._world, tuple(self._base)).target)
        links = placed_links(self._world.robot, state[None])[0]
        frame = self._renderer.draw(shot_of(self._world.robot, links, view, snapshot.loads))
        draw_caption(
            frame, Caption(self._title, snapshot.time, snapshot.remote, snapshot.loads, news, alerts)
        )
        draw_hints(frame, HINTS if self._helping else ("H: help",))
        self._screen.show(frame, *glfw.get_framebuffer_size(self._window))
        glfw.swap_buffers(self._window)

    def close(self) -> None:
        glfw.terminate()

    def _on_key(self, _window: Any, key: int, scancode: int, action: int, _modifiers: int) -> None:
        # Letters go by what is printed on the key, whatever the layout; the other keys by their place.
        typed = (glfw.get_key_name(key, scancode) or "").upper()
        name = typed if typed.isascii() and typed.isalpha() else self._names.get(key, "")
        if action != glfw.REPEAT:
            self._strokes.append((name, action == glfw.PRESS))
            self._helping ^= name == "H" and action == glfw.PRESS

    def _on_cursor(self, _window: Any, x: float, y: float) -> None:
        (last_x, last_y), self._cursor = self._cursor, (x, y)
        if glfw.get_mouse_button(self._window, glfw.MOUSE_BUTTON_LEFT):
            self._view = replace(
                self._view,
                azimuth=self._view.azimuth - (x - last_x) * _DEGREES_PER_PIXEL,
                elevation=min(-1.0, max(-89.0, self._view.elevation - (y - last_y) * _DEGREES_PER_PIXEL)),
            )

    def _on_scroll(self, _window: Any, _across: float, up: float) -> None:
        self._view = replace(self._view, distance=min(12.0, max(0.8, self._view.distance * 0.9**up)))
