"""Each process that a test starts loads this. It stops and logs any socket beyond 127.0.0.1."""

import os
import sys


def _guard(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else "127.0.0.1"
    elif event == "socket.getaddrinfo":
        host = arguments[0]
    else:
        return
    if host not in ("127.0.0.1", b"127.0.0.1", "localhost", "::1"):
        with open(os.environ["STRAY_SOCKETS"], "a") as log:  # noqa: PTH123
            print(event, host, sys.argv, file=log)
        raise PermissionError(f"{event} beyond this machine: {host}")


sys.addaudithook(_guard)
