"""The robot's services. They let a program take over from the built-in controller, which never moves it."""

import ctypes
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from gz_unitree.protocol.messages import REQUEST, RESPONSE, Message
from gz_unitree.protocol.participant import Participant
from gz_unitree.simulation.core import Simulation

_SUCCESS, _UNKNOWN_API, _BAD_PARAMETER, _UNKNOWN_MODE = 0, 3203, 3204, 7004
_VERSION = 1
_CHECK_MODE, _SELECT_MODE, _RELEASE_MODE, _SET_SILENT, _GET_SILENT = range(1001, 1006)  # of motion_switcher
_SERVICE_SWITCH, _REPORT_RATE, _SERVICE_LIST = range(1001, 1004)  # of robot_state
_POSTURES = {1001: "Damp", 1002: "BalanceStand", 1003: "StopMove", 1004: "StandUp", 1005: "StandDown"}
_POSTURES |= {1006: "RecoveryStand"}
_GET_STATE, _SET_STATE = (7001, 8001), (7101, 8101)  # of a humanoid's controller: the G1's, and the H1's
_SOFT_STATES = {0: "ZeroTorque", 1: "Damp"}
_BUILT_IN_SERVICES = ("sport_mode", "mcf", "ai_sport")  # its names in robot_state
_MODES = ("normal", "ai", "advanced", "mcf", "normal-w", "ai-w")

Reply = tuple[int, str]


@dataclass
class BuiltIn:
    """What the services say of that controller, besides whether the firmware has it on."""

    selected: str = ""  # the mode that the program has asked for
    state: int = 0
    silent: bool = False
    idle_calls: set[str] = field(default_factory=set)  # those that would have moved a real robot


def service_named_by(topic: str) -> str | None:
    found = re.fullmatch(r"rt/api/(\w+)/request", topic, re.ASCII)
    return found[1] if found else None


class Service:
    def __init__(self, participant: Participant, name: str, built_in: BuiltIn) -> None:
        self.name = name
        self.refused: Counter[int] = Counter()  # how often each API id got an error
        self._participant, self._built_in = participant, built_in
        self._request, self._response = Message(REQUEST), Message(RESPONSE)
        self._writer = participant.writer(f"rt/api/{name}/response", RESPONSE)
        self.reader = participant.reader(f"rt/api/{name}/request", REQUEST)

    def answer(self, simulation: Simulation) -> None:
        request, response = self._request.fields, self._response.fields
        for _ in self._participant.take(self.reader, self._request):
            if simulation.inputs.link_is_down:
                continue
            api = int(request["identity"]["api_id"])
            text = int(request["parameter"]["characters"])
            try:
                code, data = self._reply(api, ctypes.string_at(text) if text else b"", simulation)
            except (ValueError, TypeError, KeyError):
                code, data = _BAD_PARAMETER, ""
            if code != _SUCCESS:
                self.refused[api] += 1
            if not request["policy"]["noreply"]:
                characters = ctypes.create_string_buffer(data.encode())
                response["identity"] = request["identity"]
                response["code"] = code
                response["data"]["characters"] = ctypes.addressof(characters)
                self._participant.write(self._writer, self._response)

    def _reply(self, api: int, parameter: bytes, simulation: Simulation) -> Reply:
        """Raises ValueError, TypeError or KeyError for a bad parameter."""
        if api == _VERSION and self.name in ("motion_switcher", "robot_state", "sport"):
            return _SUCCESS, "1.0.0.1"
        if self.name == "motion_switcher":
            return self._motion_switcher(api, parameter, simulation)
        if self.name == "robot_state":
            return self._robot_state(api, parameter, simulation)
        return self._controller(api, parameter) if self.name in ("sport", "loco") else (_UNKNOWN_API, "")

    def _motion_switcher(self, api: int, parameter: bytes, simulation: Simulation) -> Reply:
        built_in = self._built_in
        if api == _CHECK_MODE:
            return _answer(form="0", name=self._mode(simulation))
        if api == _GET_SILENT:
            return _answer(silent=built_in.silent)
        if api == _RELEASE_MODE:
            self._release(simulation)
        elif api == _SET_SILENT:
            built_in.silent = bool(json.loads(parameter)["silent"])
        elif api != _SELECT_MODE:
            return _UNKNOWN_API, ""
        elif (name := json.loads(parameter)["name"]) in _MODES:
            built_in.selected = name
            built_in.idle_calls.add("SelectMode")
        else:
            return _UNKNOWN_MODE, ""
        return _SUCCESS, ""

    def _robot_state(self, api: int, parameter: bytes, simulation: Simulation) -> Reply:
        """A service's status is 0 while it runs, and 1 once it has stopped."""
        if api == _SERVICE_LIST:
            status = int(not self._mode(simulation))
            return _SUCCESS, json.dumps(
                [{"name": n, "status": status, "protect": 0} for n in _BUILT_IN_SERVICES]
            )
        if api != _SERVICE_SWITCH:
            return _SUCCESS if api == _REPORT_RATE else _UNKNOWN_API, ""
        name, wanted = (json.loads(parameter)[key] for key in ("name", "switch"))
        if name in _BUILT_IN_SERVICES and not wanted:
            self._release(simulation)
        elif name in _BUILT_IN_SERVICES and not self._mode(simulation):
            self._built_in.selected = _MODES[0]
            self._built_in.idle_calls.add("ServiceSwitch")
        return _answer(name=name, status=int(not wanted))

    def _controller(self, api: int, parameter: bytes) -> Reply:
        built_in = self._built_in
        if api in _GET_STATE:
            return _answer(data=built_in.state)
        if api in _SET_STATE and (state := json.loads(parameter)["data"]) in _SOFT_STATES:
            built_in.state = state
            built_in.idle_calls.add(_SOFT_STATES[state])
        elif api in _POSTURES:
            built_in.idle_calls.add(_POSTURES[api])
        else:
            return _UNKNOWN_API, ""
        return _SUCCESS, ""

    def _mode(self, simulation: Simulation) -> str:
        """Empty while the controller is off."""
        is_on = simulation.firmware and simulation.firmware.built_in_is_on
        return self._built_in.selected or (_MODES[0] if is_on else "")

    def _release(self, simulation: Simulation) -> None:
        self._built_in.selected = ""
        if simulation.firmware:
            simulation.firmware.release(simulation.moment.step, self.name)


def _answer(**fields: Any) -> Reply:
    return _SUCCESS, json.dumps(fields)
