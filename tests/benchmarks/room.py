"""Twenty visitors of a shared server, on loopback, each changing a control every few seconds for a minute.

They speak Bokeh's protocol directly: twenty browsers on the server's own cores would measure only themselves.
"""

import asyncio
import json
import random
import re
import time
import uuid
from urllib.parse import urlencode

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.benchmarks.measuring import duration, print_table
from tests.browser.harness import dashboard_server

VISITORS, SECONDS, PASSWORD = 20, 60, "benchmark"
_CHOICES = {
    "Wavelet": [
        "haar",
        "d4",
        "la8",
        "la16",
        "la20",
        "db4",
        "db6",
        "sym12",
        "sym16",
        "sym20",
        "coif3",
        "coif5",
    ],
    "Depth": [4, 5, 6, 7],
    "Tolerance (Hz)": [0.001, 0.005, 0.01],
}
# What must arrive for a change to count as shown: the scalogram, or the table.
_SIGNS = {"Wavelet": "Mean power over", "Depth": '"image"', "Tolerance (Hz)": "Mean power over"}


def _controls(node, found):
    if isinstance(node, dict) and node.get("attributes", {}).get("title") in list(_CHOICES):
        found[node["attributes"]["title"]] = node["id"], node["attributes"]["value"]
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        _controls(child, found)
    return found


async def _send(socket, kind, content):
    for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
        await socket.write_message(json.dumps(part))


async def _until(socket, sign):
    while (message := await asyncio.wait_for(socket.read_message(), 60)) is not None:
        if isinstance(message, str) and sign in message:
            return message
    raise ConnectionError("The server closed the connection.")


async def _join(server, example):
    client, base = AsyncHTTPClient(max_clients=VISITORS), f"127.0.0.1:{server.port}"
    body = urlencode({"username": "visitor", "password": PASSWORD})
    login = await client.fetch(
        f"http://{base}/login", method="POST", body=body, follow_redirects=False, raise_error=False
    )
    headers = {"Cookie": "; ".join(cookie.split(";")[0] for cookie in login.headers.get_list("Set-Cookie"))}
    page = await client.fetch(
        f"http://{base}/?example={example}", headers=headers, request_timeout=120, connect_timeout=120
    )
    token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
    request = HTTPRequest(f"ws://{base}/ws", headers=headers, request_timeout=120, connect_timeout=120)
    socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**28)
    await _until(socket, "ACK")
    await _send(socket, "PULL-DOC-REQ", {})
    controls = _controls(json.loads(await _until(socket, '"roots"')), {})
    ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
    await _send(
        socket,
        "PATCH-DOC",
        {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}]},
    )
    return socket, controls


async def _visit(socket, controls, chance):
    waits, end = [], time.monotonic() + SECONDS
    while time.monotonic() < end:
        await asyncio.sleep(chance.uniform(2, 5))
        title = chance.choice(list(_CHOICES))
        model, old = controls[title]
        controls[title] = model, new = (
            model,
            chance.choice([value for value in _CHOICES[title] if value != old]),
        )
        # Whatever is left of the last answer comes before the reply to this.
        await _send(socket, "SERVER-INFO-REQ", {})
        start = time.monotonic()
        await _send(
            socket,
            "PATCH-DOC",
            {"events": [{"kind": "ModelChanged", "model": {"id": model}, "attr": "value", "new": new}]},
        )
        await _until(socket, "SERVER-INFO-REPLY")
        await _until(socket, _SIGNS[title])
        waits.append(time.monotonic() - start)
    socket.close()
    return waits


async def _room(server, example):
    start = time.monotonic()
    joined = await asyncio.gather(*(_join(server, example) for _ in range(VISITORS)))
    arrival = time.monotonic() - start
    visits = asyncio.gather(*(_visit(*visitor, random.Random(seed)) for seed, visitor in enumerate(joined)))
    process, peak = psutil.Process(server.process.pid), 0
    while not visits.done():
        peak = max(peak, process.memory_info().rss)
        await asyncio.sleep(0.1)
    return np.concatenate(visits.result()), peak, arrival


def room():
    rows = []
    for example, length in (("tilt", "20 min"), ("apnea", "7.5 h"), ("day", "24 h")):
        with dashboard_server("--share", env={"HRV_DASHBOARD_PASSWORD": PASSWORD}) as server:
            waits, peak, arrival = asyncio.run(_room(server, example))
            errors = server.output.count("Traceback")
        middle, slow = map(duration, np.percentile(waits, [50, 95]))
        rows.append(
            (
                f"`{example}`, {length}",
                duration(arrival),
                len(waits),
                middle,
                slow,
                errors,
                f"{peak / 1e6:.0f} MB",
            )
        )
    header = ["Example", "All in, arriving at once", "Changes", "Median", "95 %", "Errors", "Server's peak"]
    print_table(f"{VISITORS} visitors", header, rows)
