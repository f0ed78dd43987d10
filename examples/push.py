"""Sends KITTI scans to a pushed sensor, ten a second. Usage: python3 push.py URL SENSOR SCAN.bin..."""
import asyncio
import json
import os
import sys
import time

import numpy as np
import websockets

FIELDS = ["x", "y", "z", "intensity"]


def encode(points: np.ndarray, seconds: float) -> bytes:  # type: ignore[type-arg]
    """A header's length, the header padded to whole words, and then each field's values."""
    fields = [{"name": name, "type": "float32"} for name in FIELDS]
    header = json.dumps({"version": 1, "time": seconds, "count": len(points), "fields": fields}).encode()
    header += b" " * (-len(header) % 4)
    return len(header).to_bytes(4, "little") + header + points.T.astype("<f4").tobytes()


async def main(url: str, sensor: str, *paths: str) -> None:
    token = os.environ.get("GROUNDSPEED_CONTROL_TOKEN", "")
    address = f"{url.replace('http', 'ws', 1)}/v1/sensors/{sensor}/push?token={token}"
    async with websockets.connect(address) as socket:  # type: ignore[attr-defined]
        start = time.time()
        for index, path in enumerate(paths):
            await asyncio.sleep(start + index / 10 - time.time())
            # Wheels would send json.dumps({"time": seconds, "speed": 1.5}) instead.
            await socket.send(encode(np.fromfile(path, "<f4").reshape(-1, 4), start + index / 10))


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
