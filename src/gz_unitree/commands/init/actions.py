"""What an operator may do to start a program, the likeliest first."""

import itertools
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gz_unitree.core import names
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.remote import BUTTONS

HABITS, CHORDS, BEYOND = range(3)  # the tiers of a search
_SHOULDERS = ("L2", "L1", "R1", "R2")
_OTHERS = ("A", "up", "X", "Y", "down", "left", "right", "start", "B", "select")
_SINGLES = (
    "start",
    "A",
    "X",
    "Y",
    "R1",
    "R2",
    "L1",
    "L2",
    "up",
    "down",
    "left",
    "right",
    "F1",
    "F2",
    "B",
    "select",
)
_KEYS = "\n " + "".join(sorted(set(string.ascii_lowercase + string.digits) - {"q"})) + "][=-+.,;/q"
_LONG_PRESS = 2.2  # s

_BUTTON = r"(?:[LR][12BT]|F[12]|(?-i:[ABXY])|start|select|up|down|left|right)"
_NAMED = re.compile(
    rf"(?<![\w.]){_BUTTON}(?:\W{{0,2}}\s*(?:\+|and|&)\s*\W{{0,2}}{_BUTTON})*(?![\w])", re.IGNORECASE
)
_KEY = re.compile(
    r"""['"\[(<`](\S{1,8})['"\])>`]|(?:press|type|key)\s+(\S)(?!\w)|\b(enter|return|space)""", re.IGNORECASE
)
_LEGEND = re.compile(r"(?:^|\s)([^\s|*-])(?::|\s+(?:[-\u2013:]|[-=]>))\s+[A-Za-z]")  # w - Walk
_ASKS = re.compile(
    r"(?<![a-z])(press|button|key|wait|signal|type|hold|hit)|\[\w+\]|\+|->|: |\s-\s", re.IGNORECASE
)
_ENDS = re.compile(r"(?<![a-z])(e-?stop|exit|quit|stop|damp|emergency|abort|kill)", re.IGNORECASE)


class Action(NamedTuple):
    press: str = ""
    keys: str = ""
    lasting: float | None = None
    releases: bool = False  # some controllers wait for the gantry to let go

    def __str__(self) -> str:
        keys = {"\n": "Enter", " ": "Space"}.get(self.keys) or f"the key {self.keys.strip()!r}"
        held = f" for {self.lasting:g} s" if self.lasting else ""
        return "the release" if self.releases else (self.press or keys) + held

    @property
    def fields(self) -> dict[str, Any]:
        """Of its event."""
        if self.releases:
            return {"gantry": "release"}
        if self.lasting:
            return {**({"press": self.press} if self.press else {"key": self.keys}), "for": self.lasting}
        return {"press": self.press} if self.press else {"type": self.keys}

    def event(self, at: float) -> Event:
        return Event.model_validate({"at": round(at, 3), **self.fields})

    @property
    def seconds(self) -> float:
        return self.event(0).press_seconds if self.press or self.lasting else 0.0


def candidates(
    lines: Sequence[str], used: Iterable[Action], *, remote: bool, keyboard: bool, single_keys: bool
) -> Iterator[tuple[int, Action]]:
    """Each with its tier. `lines` are what the program has printed, and `used` is what has worked so far."""
    used = list(used)
    end = "" if single_keys else "\n"
    hinted = [
        action._replace(keys=action.keys + end) if action.keys not in ("", "\n") else action
        for action in _hints(lines)
        if not (single_keys and len(action.keys) > 1)  # a word in brackets is then no key
    ]
    yield from ((HABITS, action) for action in hinted if (remote if action.press else keyboard))
    keys = [Action(keys=key if key == "\n" else key + end) for key in (_KEYS if single_keys else "\ny1s")]
    if keyboard:
        yield from ((HABITS, action) for action in keys[: 2 if remote else None])
    if remote:
        leaders = [action.press.partition("+")[0] for action in reversed(used) if "+" in action.press]
        yield from (
            (HABITS, action) for action in _chords(leaders[:1], (*_SHOULDERS, *_OTHERS)) if action not in used
        )
        yield from ((HABITS, Action(button)) for button in _SINGLES)
    yield from ((CHORDS if keyboard else BEYOND, action) for action in keys)
    if remote:
        yield from ((CHORDS, action) for action in _chords(_SHOULDERS, _OTHERS[:4]))
        yield from ((CHORDS, action) for action in _chords(_SHOULDERS, (*_SHOULDERS, *_OTHERS)))
    yield CHORDS, Action(releases=True)
    if remote:
        yield from ((BEYOND, Action(button, lasting=_LONG_PRESS)) for button in _SINGLES)
        yield from ((BEYOND, action) for action in _chords(("A", "X", "Y", "B", "select", "F1"), _OTHERS))


def _chords(leaders: Iterable[str], followers: Sequence[str]) -> list[Action]:
    return [Action(f"{a}+{b}") for b, a in itertools.product(followers, leaders) if a != b]


def _hints(lines: Sequence[str]) -> Iterator[Action]:
    """The buttons and keys that the newest lines name, but for those that are said to end something."""
    for line in reversed(lines[-40:]):
        for clause in re.split(r"[,;|]|\. ", line) if _ASKS.search(line) else ():
            if _ENDS.search(clause):
                continue
            for chord in _NAMED.findall(clause):
                buttons = (
                    names.meant(name, BUTTONS)
                    for name in re.findall(_BUTTON, re.sub("(?i)and", "+", chord), re.I)
                )
                yield Action("+".join(filter(None, buttons)))
            for groups in (*_KEY.findall(clause), *_LEGEND.findall(clause)):
                word = "".join(groups)
                yield Action(keys={"enter": "\n", "return": "\n", "space": " "}.get(word.lower(), word))
