"""The demo's gait behind a start-up that is drawn from a seed.

Arguments: SEED [FACTOR_OF_THE_FORWARD_STICK [KD_OF_A_WRIST]].
Each of its stages waits for a button, a chord or a key, with or without saying so. Some buttons end it.
One that has a button for walking also begins by echoing an old state, with gains that every button trims.
"""

import random
import select
import sys
import termios
import time
import tty
from dataclasses import replace

import numpy as np

from gz_unitree.demo.body import MOTORS
from gz_unitree.demo.controller import Connection, read_remote, read_sensors
from gz_unitree.demo.walker import PERIOD, Walker, Wish

BITS = "R1 L1 start select R2 L2 F1 F2 A B X Y up right down left".split()  # noqa: SIM905
ARMS = slice(13, MOTORS)


def drawn(seed):
    """What takes up the pose, what starts control, what turns walking on if anything, and what quits."""
    chance = random.Random(seed)
    buttons = chance.sample(["A", "B", "X", "Y", "up", "down", "start"], 4)
    leader = chance.choice(["", "L1+", "L2+", "R1+"])
    first, second = leader + buttons[0], leader + buttons[1]
    if chance.random() < 0.3:
        first, second = chance.sample("abcdefghij", 2)
    return first, second, chance.choice([None, "R2"]), buttons[2], chance.random() < 0.5


class Robot:
    def __init__(self, keyboard):
        self.connection, self.keyboard = Connection(0, "lo"), keyboard
        self.held = self.before = set()
        if keyboard:
            tty.setcbreak(0, termios.TCSANOW)

    def cycle(self):
        time.sleep(PERIOD)
        while (state := self.connection.newest_state()) is None:
            time.sleep(PERIOD)
        bits, self.wish = read_remote(bytes(state.wireless_remote))
        self.state, self.reading, self.before = state, read_sensors(state), self.held
        self.held = {name for bit, name in enumerate(BITS) if bits >> bit & 1}
        self.key = sys.stdin.read(1) if self.keyboard and select.select([0], [], [], 0)[0] else ""
        if self.held - self.before == {QUIT} and not self.before:
            sys.exit()

    def got(self, cue):
        *leader, last = cue.split("+")
        return self.key == cue or (last in self.held - self.before and set(leader) == self.before)

    def send(self, command):
        self.connection.send(self.state, command)


def main(factor=1.0, wrist_kd=1.0):
    robot, command = Robot(FIRST.islower()), np.zeros((5, MOTORS))
    for cue in (FIRST, SECOND):
        if TALKS:
            print(f"Waiting for {cue!r} ({'pose' if cue == FIRST else 'go'})")
        while robot.cycle() or not robot.got(cue):
            robot.send(command)
            if MODE and cue == FIRST:
                command[0], command[3], command[4] = robot.reading.q, command[3].clip(40) + len(robot.held), 2
        start = robot.reading.q
        for share in np.linspace(0, 1, 100 * (cue == FIRST)):
            command[0], command[3], command[4] = (1 - share) * start, 100, 2
            robot.cycle(), robot.send(command)

    walker, walks, noise = Walker(robot.reading), MODE is None, np.random.default_rng(0)
    while True:
        walks ^= bool(MODE) and robot.got(MODE)
        command = walker.command(
            robot.reading,
            replace(robot.wish, forward=factor * robot.wish.forward, squat=False) if walks else Wish(),
        )
        command[0, ARMS] += noise.normal(0, 0.003, MOTORS - 13)  # as restless as a network's output
        command[4, -3] = wrist_kd
        robot.send(command)
        robot.cycle()


if __name__ == "__main__":
    FIRST, SECOND, MODE, QUIT, TALKS = drawn(int(sys.argv[1]))
    main(*map(float, sys.argv[2:]))
