"""A debugger stops the world, and the run goes on to the same bits."""

import json
import os
import re
import select
import shlex
import shutil
import socket
import subprocess
import sys
import time
from importlib.util import find_spec

import pytest
from support.runs import BRIEF_OPTIONS, CLI, DEADLINE, cli, script

import gz_unitree

# The elbow's target depends on the state and on the clock, and a second thread sends the commands.
PROGRAM = """
    robot = Client()
    def drive():
        for cycle in range(10**6):
            robot.command.motor_cmd[ELBOW].q = robot.state.motor_state[ELBOW].q + time.monotonic() % 0.1
            robot.send()
            if cycle == 30 and "STOP" in os.environ:
                eval(os.environ["STOP"])
            time.sleep(0.02)
    threading.Thread(target=drive).start()
    input()
"""
RUN = ["run", "--engine", "mujoco", "--duration", "1", *BRIEF_OPTIONS, "--set", "hang_timeout=5"]


class Terminal:
    """The command on a pseudo-terminal."""

    def __init__(self, folder, *arguments, **variables):
        self.folder, (self.ours, theirs), self.unread = folder, os.openpty(), ""
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        self.process = subprocess.Popen(
            [*CLI, *RUN, *arguments], cwd=folder, env=os.environ | variables, **streams
        )
        os.close(theirs)

    def until(self, text):
        while text not in self.unread:
            assert select.select([self.ours], [], [], DEADLINE)[0], self.unread
            try:
                self.unread += os.read(self.ours, 4096).decode()
            except OSError:
                pytest.fail(self.unread)
        before, _, self.unread = self.unread.partition(text)
        return before

    def answer(self, line, prompt="(Pdb) "):
        os.write(self.ours, f"{line}\r".encode())
        return self.until(prompt) if prompt else ""

    def fingerprint(self):
        said = self.until("Report:")
        assert self.process.wait(DEADLINE) == 0, said
        return gz_unitree.load_report(self.folder / "gz-unitree-results").runs[0].fingerprint


@pytest.fixture
def terminal(tmp_path):
    opened = []
    yield (
        lambda *arguments, **variables: (
            opened.append(Terminal(tmp_path, *arguments, **variables)) or opened[0]
        )
    )
    opened[0].process.kill()
    os.close(opened[0].ours)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("program")
    command = script(folder, PROGRAM)
    assert cli(folder, *RUN, "--", *command)[0] == 0
    return command, gz_unitree.load_report(folder / "gz-unitree-results").runs[0].fingerprint


def test_pdb_stops_the_commanding_thread_and_then_at_a_breakpoint(terminal, undisturbed):
    command, usual = undisturbed
    user = terminal("--debug-at", "0.5", "--", *command, STOP="breakpoint()")
    assert "simulated time stands at 0.500 s" in user.until("(Pdb) ")
    assert "drive()" in user.answer("where").rpartition("> /")[2]
    assert re.search(r"\b500\b", user.answer("p robot.state.tick"))
    # So many readings would pass for a busy wait, which moves the clock.
    assert re.search(r"\b1\b", user.answer("p len({time.sleep(0) or time.time() for _ in range(5000)})"))
    assert "simulated time stands at 0.6" in user.answer("continue")
    user.answer("continue", "")
    assert user.fingerprint() == usual


@pytest.mark.skipif(not shutil.which("gdb"), reason="needs gdb")
@pytest.mark.parametrize("seconds", [0, pytest.param(12, marks=pytest.mark.slow, id="past the DDS lease")])
def test_gdb_stops_every_thread(terminal, undisturbed, seconds):
    command, usual = undisturbed
    gdb = ["gdb", "-q", "-nx", "-iex", "set pagination off", "-iex", "set auto-load off", "--readnever"]
    stop = "signal.raise_signal(signal.SIGTRAP)"
    user = terminal("--debug", "--", *gdb, "--args", *command, STOP=stop)
    user.until("(gdb) ")
    assert "SIGTRAP" in user.answer("run", "(gdb) ")
    time.sleep(seconds)
    user.answer("continue", "")
    assert user.fingerprint() == usual


@pytest.mark.skipif(not find_spec("debugpy"), reason="needs debugpy")
def test_an_editor_attaches_through_debugpy(terminal, undisturbed):
    command, usual = undisturbed
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    debugpy = [sys.executable, "-m", "debugpy", "--listen", str(address[1]), "--wait-for-client"]
    user = terminal("--debug-at", "0.5", "--", *debugpy, *command[1:])
    user.until("debugpy listens")
    with socket.create_connection(address, DEADLINE) as link, link.makefile("rwb") as adapter:

        def ask(name, awaited=None, **arguments):
            text = json.dumps({"seq": 1, "type": "request", "command": name, "arguments": arguments})
            adapter.write(f"Content-Length: {len(text)}\r\n\r\n{text}".encode())
            adapter.flush()
            while True:
                length, _ = int(adapter.readline().split()[1]), adapter.readline()
                message = json.loads(adapter.read(length))
                if message.get("event" if awaited else "command") == (awaited or name):
                    return message.get("body")

        ask("initialize", adapterID="test")
        ask("attach", "initialized", justMyCode=True)
        thread = ask("configurationDone", "stopped")["threadId"]
        frame = ask("stackTrace", threadId=thread)["stackFrames"][0]["id"]
        assert (
            ask("evaluate", expression="__import__('time').monotonic()", frameId=frame)["result"][:4]
            == "1000"
        )
        ask("continue", threadId=thread)
        assert user.fingerprint() == usual


def test_a_failure_prints_the_command_that_stops_before_it(tmp_path):
    command = script(tmp_path, "robot = Client(); robot.hold(0.5); [][0]")
    status, output = cli(tmp_path, *RUN, "--", *command)
    words = shlex.split(re.findall("To debug: (.*)", output)[0])
    assert (status, words[words.index("--debug-at") + 1]) == (1, "0.5")
    again = subprocess.run(
        [*CLI, words[1], "--no-video", *words[2:]],
        input="p self.state.tick\ncontinue\n",
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=DEADLINE,
    )
    assert "(Pdb) 500\n" in again.stdout


def test_a_breakpoint_without_the_option_says_how_to_get_its_prompt(tmp_path):
    output = cli(
        tmp_path, *RUN, "--", *script(tmp_path, "robot = Client(); robot.hold(0.1); breakpoint(); pass")
    )[1]
    assert "repeat the run with --debug" in output


@pytest.mark.parametrize("options", [["--debug-at", "7"], ["--debug", "--verify"], ["--debug-at", "nan"]])
def test_what_cannot_be_debugged_is_bad_input(tmp_path, options):
    status, output = cli(tmp_path, *RUN, *options, "--", "true")
    assert status == 2
    assert "--debug" in output
