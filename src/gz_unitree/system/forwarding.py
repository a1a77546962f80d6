"""Lets a client outside the private network reach one port inside it."""

import contextlib
import socket
import threading


def forward(outside: socket.socket, port: int) -> None:
    """`outside` was made before the network was entered. It listens on the loopback only. Raises OSError."""
    outside.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    outside.bind(("127.0.0.1", port))
    outside.listen()

    def serve() -> None:
        while True:
            client = outside.accept()[0]
            try:
                server = socket.create_connection(("127.0.0.1", port))
            except OSError:
                client.close()
                continue
            for ends in ((client, server), (server, client)):
                threading.Thread(target=_pass_on, args=ends, daemon=True).start()

    threading.Thread(target=serve, daemon=True).start()


def _pass_on(source: socket.socket, target: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while data := source.recv(2**16):
            target.sendall(data)
    with contextlib.suppress(OSError):
        target.shutdown(socket.SHUT_WR)
