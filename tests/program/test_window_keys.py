"""Keys reach a program that has no screen, through pygame and through pynput."""

from importlib.util import find_spec

import pytest
from support.runs import run_source

LISTENERS = {
    "pygame": """
    import pygame
    pygame.init()
    pygame.display.set_mode((9, 9))
    def held():
        pygame.event.pump()
        keys = pygame.key.get_pressed()
        return [name for name, code in (("up", pygame.K_UP), ("w", pygame.K_w)) if keys[code]]
    """,
    "pynput": """
    from pynput import keyboard
    down = set()
    name = lambda key: "up" if key == keyboard.Key.up else key.char
    keyboard.Listener(lambda key: down.add(name(key)), lambda key: down.remove(name(key))).start()
    held = lambda: sorted(down)
    """,
}
WATCHING = """
    robot, seen = Client(), []
    for _ in range(4):
        robot.hold(0.2)
        seen.append(held())
    print(json.dumps(seen))
    robot.hold()
"""


@pytest.mark.parametrize("library", LISTENERS)
def test_keys_go_down_and_come_up(tmp_path, library):
    if not find_spec(library):
        pytest.skip(f"needs {library}")
    events = [{"at": 0.3, "key": "w", "for": 0.4}, {"at": 0.5, "key": "up"}]
    outcome = run_source(tmp_path, LISTENERS[library] + WATCHING, events=events)
    assert outcome.printed == [[], ["w"], ["up", "w"], []]


def test_a_poll_sees_what_another_thread_is_about_to_write(tmp_path):
    source = """
        import multiprocessing, queue
        robot, channel, late = Client(), multiprocessing.Queue(), 0
        for number in range(30):
            channel.put(number)
            try:
                channel.get_nowait()
            except queue.Empty:
                late += 1
            robot.hold(0.02)
        print(json.dumps([late]))
        robot.hold()
    """
    assert run_source(tmp_path, source).printed == [0]
