"""A client on Unitree's Python SDK: FAMILY DOMAIN. It answers each line of JSON with states."""

import json
import sys
import time
from pathlib import Path
from runpy import run_path

from unitree_sdk2py.comm.motion_switcher.motion_switcher_client import MotionSwitcherClient
from unitree_sdk2py.core.channel import ChannelFactoryInitialize, ChannelPublisher, ChannelSubscriber
from unitree_sdk2py.idl import default
from unitree_sdk2py.utils.crc import CRC

answers = run_path(str(Path(__file__).parents[2] / "support/programs/switching.py"))["answers"]
family, domain = sys.argv[1:]
command = getattr(default, f"unitree_{family}_msg_dds__LowCmd_")()
blank_state = getattr(default, f"unitree_{family}_msg_dds__LowState_")()
states, crc = [], CRC()

ChannelFactoryInitialize(int(domain), "lo")
subscriber = ChannelSubscriber("rt/lowstate", type(blank_state))
subscriber.Init(states.append)
publisher = ChannelPublisher("rt/lowcmd", type(command))
publisher.Init()
switcher = MotionSwitcherClient()
switcher.SetTimeout(5.0)
switcher.Init()

for line in sys.stdin:
    request = json.loads(line)
    for slot, fields in request.get("motors", {}).items():
        for name, value in {"mode": 1, **fields}.items():
            setattr(command.motor_cmd[int(slot)], name, value)
    command.crc = crc.Crc(command)
    states.clear()
    deadline = time.monotonic() + request.get("patience", 20)
    while time.monotonic() < deadline and not (states and states[-1].tick - states[0].tick >= request["ms"]):
        if "motors" in request:
            publisher.Write(command)
        time.sleep(0.02)
    heard = states[:]
    answer = {
        "mode": answers(switcher) if request.get("check_mode") else None,
        "states": [
            {
                "tick": state.tick,
                "crc_matches": state.crc == crc.Crc(state),
                "mode_machine": getattr(state, "mode_machine", None),
                "foot_force": getattr(state, "foot_force", None),
                "remote": list(state.wireless_remote),
                **{
                    name: [getattr(motor, name) for motor in state.motor_state]
                    for name in ("q", "dq", "tau_est")
                },
                **{name: getattr(state.imu_state, name) for name in ("gyroscope", "accelerometer", "rpy")},
            }
            for state in heard
        ],
    }
    print("answer", json.dumps(answer), flush=True)
