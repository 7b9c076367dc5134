"""Clients that ask too much must neither exhaust the proxy nor starve one that behaves.

Usage: overload.py HOST PORT, against a proxy on this machine that has its default 512 MiB.
"""

import os
import re
import socket
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

MIB = 1 << 20
ADDRESS = (sys.argv[1], int(sys.argv[2]))
LARGEST = os.urandom(64 * MIB)


def check(condition, what):
    if not condition:
        sys.exit(f"failed: {what}")


class Client:
    def __init__(self):
        self.socket = socket.create_connection(ADDRESS, 120)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.replies = self.socket.makefile("rb")

    def ask(self, *parts):
        for part in parts:
            self.socket.sendall(part)
        return self.replies.readline().decode().strip()

    def set(self, key, value):
        return self.ask(f"set {key} 0 0 {len(value)}\r\n".encode(), value, b"\r\n")

    def returns(self, key, value):
        head = self.ask(f"mg {key} v\r\n".encode())
        return head == f"VA {len(value)}" and self.replies.read(len(value) + 2)[:-2] == value

    def stat(self, name):
        stats = dict(line.split()[1:] for line in self.lines(b"stats\r\n"))
        return int(stats[name])

    def lines(self, command):
        line = self.ask(command)
        while line != "END":
            yield line
            line = self.ask()


def behave(until):
    """Stores and reads modest values. Returns how many rounds it made and the slowest, in ms."""
    client, times = Client(), []
    while not until(len(times)):
        start = time.monotonic()
        for size in (100, 100_000):
            value = os.urandom(size)
            check(client.set("modest", value) == "STORED", f"set of {size} bytes")
            check(client.returns("modest", value), f"get of {size} bytes")
        times.append(time.monotonic() - start)
        time.sleep(0.01)
    return f"{len(times)} rounds of a modest client, the slowest {max(times) * 1000:.0f} ms"


def many_send_the_largest_value():
    with ThreadPoolExecutor(200) as pool:
        sets = [pool.submit(Client().set, f"flood-{i % 2}", LARGEST) for i in range(200)]
        report = behave(lambda rounds: rounds > 0 and all(each.done() for each in sets))
    replies = Counter(each.result() for each in sets)
    check(set(replies) <= {"STORED", "SERVER_ERROR out of memory storing object"}, replies)
    check(replies["STORED"] > 0, "no large value was stored")
    print(f"ok 200 clients send 64 MiB: {replies['STORED']} stored; {report}")


def many_never_read():
    client = Client()
    for key, size in (("huge", 64 * MIB), ("large", MIB), ("small", 2000)):
        check(client.set(key, LARGEST[:size]) == "STORED", f"set {key}")
    deaf = [Client() for _ in range(60)]
    for each, key in zip(deaf, [b"huge", b"large", b"small"] * 20):
        each.socket.sendall(b"get %s\r\n" % key * 5000)
    report = behave(lambda rounds: rounds > 0 and client.stat("idle_kicks") > 0)
    for each in deaf:
        each.replies.close()
        each.socket.close()
    check(client.returns("huge", LARGEST), "get of 64 MiB afterwards")
    print(f"ok 60 clients never read: {report}")


many_send_the_largest_value()
many_never_read()
with open(f"/proc/{Client().stat('pid')}/status") as status:
    peak = int(re.search(r"VmHWM:\s*(\d+) kB", status.read())[1]) // 1024
check(peak <= 512, f"the proxy grew to {peak} MiB")
print(f"ok the proxy peaked at {peak} MiB")
