"""pymemcache and pylibmc, at their default settings. Usage: python_clients.py HOST PORT"""

import os
import sys
import time

import pylibmc
from pymemcache.client.base import Client

host, port = sys.argv[1], int(sys.argv[2])


def check(condition, what):
    if not condition:
        sys.exit(f"failed: {what}")


def exercise(name, client):
    for size in (10, 500_000):
        key, first, second = f"{name}-{size}", os.urandom(size), os.urandom(size)
        check(client.set(key, first), f"set {key}")
        value, token = client.gets(key)
        check(value == first, f"gets {key}")
        check(client.cas(key, second, token), f"cas {key}")
        check(not client.cas(key, first, token), f"outdated cas {key}")
        check(client.get_multi([key, "absent"]) == {key: second}, f"multiget {key}")
        check(client.set(key, first, 1), f"set {key} to expire")
        deadline = time.monotonic() + 30
        while client.get(key) is not None:
            check(time.monotonic() < deadline, f"expiry of {key}")
            time.sleep(0.1)
    print(f"ok {name}")


exercise("pymemcache", Client((host, port)))
# pylibmc has no cas until it is switched on.
exercise("pylibmc", pylibmc.Client([f"{host}:{port}"], behaviors={"cas": True}))
