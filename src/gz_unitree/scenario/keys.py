"""The keyboard's keys that are no single character."""

from gz_unitree.core import names

# What a terminal gets for each. A window also hears of those that give nothing.
NAMED_KEYS = {
    "space": " ", "enter": "\n", "tab": "\t", "escape": "\x1b", "backspace": "\x7f",
    "up": "\x1b[A", "down": "\x1b[B", "right": "\x1b[C", "left": "\x1b[D",
    "page_up": "\x1b[5~", "page_down": "\x1b[6~", "shift": "", "ctrl": "", "alt": "",
}  # fmt: skip


def spelled_key(name: str) -> str:
    if len(name) == 1:
        return next((key for key, text in NAMED_KEYS.items() if text == name), name)
    if found := names.find(name, NAMED_KEYS):
        return found
    raise ValueError(f"{names.unknown('key', name, NAMED_KEYS)}, or one character")
