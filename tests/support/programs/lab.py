"""Runs a command in a stand-in for a lab: a wired interface, and a robot that listens behind it.

Start it in a network namespace of its own. It prints what the robot heard, and exits as the command did.
"""

import json
import socket
import subprocess
import sys

ROBOT = ("192.168.123.161", 7400)
LISTENER = """
import select, socket, sys
listener = socket.socket(type=socket.SOCK_DGRAM)
listener.bind(("", 7400))
print(flush=True)
input()
membership = socket.inet_aton("239.255.0.1") + socket.inet_aton("192.168.123.161")
listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
print(flush=True)
while select.select([listener, sys.stdin], [], [])[0] != [sys.stdin]:
    print(listener.recv(9999)[:5].hex(), flush=True)
"""


def shell(command):
    subprocess.run(command, shell=True, check=True)


pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
robot = subprocess.Popen(["unshare", "-n", sys.executable, "-c", LISTENER], **pipes)
robot.stdout.readline()
shell(f"ip link add enp3s0 type veth peer name wire netns {robot.pid}")
shell("ip addr add 192.168.123.99/24 dev enp3s0 && ip link set enp3s0 up && ip link set lo up")
shell("ip route add default dev enp3s0")
shell(f"nsenter -t {robot.pid} -n sh -c 'ip addr add {ROBOT[0]}/24 dev wire && ip link set wire up'")
print(file=robot.stdin, flush=True)
robot.stdout.readline()

status = subprocess.run(sys.argv[1:]).returncode
# The wire works: this arrives, after anything that the command sent.
socket.socket(type=socket.SOCK_DGRAM).sendto(b"proof", ROBOT)
heard = list(iter(lambda: bytes.fromhex(robot.stdout.readline()).decode(errors="replace"), "proof"))
robot.communicate()
print(json.dumps(heard))
sys.exit(status)
