"""Moves a server to another address under its clients, as a pod's restart does.

It runs in network and mount namespaces of its own, with only loopback and its own /etc/hosts:
    unshare --map-root-user --net --mount python moved_server.py FOLDER LEAVES COMMANDS_AS_JSON
"""

import contextlib
import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

from support import Server, run

import balancing_gym as bg

folder, leaves, commands = Path(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3])
assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en"))] == []
with socket.socket() as handle:
    SIOCSIFFLAGS, UP_AND_RUNNING = 0x8914, 0x41
    fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", UP_AND_RUNNING))
hosts, resolvers = folder / "hosts", folder / "resolv.conf"
hosts.write_text("127.0.0.2 gym.test\n")
resolvers.write_text("nameserver 127.0.0.1\n")
run("mount", "--bind", hosts, "/etc/hosts")
run("mount", "--bind", resolvers, "/etc/resolv.conf")
for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
    del os.environ[name]

server = Server("--state-dir", folder / "state")
server.stop()
server.address = "127.0.0.2:50051"
server.start()
seats = [f"bsp{number}" for number in range(2, 2 + len(commands))]
# Both limits are well below the 30 s for which gRPC keeps a name's address.
envs = bg.VectorEnv(
    4,
    "joint",
    scenario="elba20-6rl",
    days=1,
    seat="bsp1",
    open_seats=seats,
    turn_deadline_seconds=18,
    address="gym.test:50051",
    retry_seconds=18,
)
envs.reset(seed=1)
with contextlib.ExitStack() as stack:
    for seat, command in zip(seats, commands, strict=True):
        variables = os.environ | {"SEAT_TOKEN": envs.seat_tokens[seat]}
        guest = subprocess.Popen(
            [*command, "gym.test:50051"], env=variables, stdout=subprocess.DEVNULL
        )
        stack.callback(guest.kill)
    for step in range(8):
        if step == 5:
            server.stop()
            if leaves == "silence":
                # A socket whose queue is full drops every packet, as an address without a pod does.
                stack.enter_context(socket.create_server(("127.0.0.2", 50051), backlog=0))
                filler = stack.enter_context(socket.socket())
                filler.setblocking(False)
                filler.connect_ex(("127.0.0.2", 50051))
                time.sleep(1.5)
            hosts.write_text("127.0.0.3 gym.test\n")
            server.address = "127.0.0.3:50051"
            server.start()
        envs.step(None)
        with bg.Client(server.address) as client:
            (batch,) = client.status()["batches"]
        assert [seat for seat in batch["seats"] if seat["missed_steps"]] == [], batch
    assert [seat["state"] for seat in batch["seats"]] == ["owner"] + ["joined"] * len(seats)
