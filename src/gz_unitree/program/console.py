"""For --debug: joins the user's terminal to the program's, and to a second one on which pdb prompts."""

import contextlib
import os
import select
import termios

from gz_unitree.program.keyboard import Keyboard

_END_OF_FILE = b"\x04"
_OUTPUT_MODES, _LOCAL_MODES = 1, 3  # of termios's attributes


class Console:
    def __init__(self, keyboard: Keyboard, users_input: int, users_output: int) -> None:
        self._keyboard, self._input, self._output = keyboard, users_input, users_output
        self.is_interactive = os.isatty(users_input)
        self._ours, self._theirs = os.openpty()
        os.set_blocking(self._ours, False)
        modes = termios.tcgetattr(self._theirs)
        modes[_OUTPUT_MODES] &= ~termios.OPOST
        if self.is_interactive:
            keyboard.echo()
        else:
            modes[_LOCAL_MODES] &= ~termios.ECHO
        termios.tcsetattr(self._theirs, termios.TCSANOW, modes)
        self.variables = {"GZ_UNITREE_DEBUGGER": os.ttyname(self._theirs)}  # see hooks/debuggers.py
        keyboard.also_show = self.show

    def show(self, output: bytes) -> None:
        with contextlib.suppress(OSError):  # nobody is reading
            while output:
                output = output[os.write(self._output, output) :]

    def show_prompts(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while True:
                self.show(os.read(self._ours, 2**16))

    def pass_keys(self, *, to_prompt: bool) -> bool:
        """Returns whether there were any."""
        if not _is_readable(self._input) or (to_prompt and _is_readable(self._theirs)):
            return False
        try:
            keys = os.read(self._input, 1024) or _END_OF_FILE
        except OSError:
            keys = _END_OF_FILE
        if to_prompt:
            os.write(self._ours, keys)
        elif keys != _END_OF_FILE or self.is_interactive:
            self._keyboard.type(os.fsdecode(keys))
        return keys != _END_OF_FILE


def _is_readable(descriptor: int) -> bool:
    waiter = select.poll()
    waiter.register(descriptor, select.POLLIN)
    return bool(waiter.poll(0))
