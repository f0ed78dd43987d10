"""Reads a lidar's clouds into NumPy, until Ctrl-C. Usage: python3 clouds.py [URL [LIDAR]]"""
import asyncio
import json
import sys
from typing import Any

import numpy as np
import websockets

TYPES = {"float32": "<f4", "uint16": "<u2", "uint8": "u1", "int8": "i1"}
GROUND = 49


def parse(message: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    """Gives the header, and an array for each field."""
    at = 4 + int.from_bytes(message[:4], "little")
    header = json.loads(message[4:at])
    if header["version"] != 1:
        raise ValueError(f"expected version 1, got {header['version']}")
    columns = {}
    for field in header["fields"]:
        columns[field["name"]] = np.frombuffer(message, TYPES[field["type"]], header["count"], at)
        at += columns[field["name"]].nbytes
    return header, columns


async def main(url: str = "http://127.0.0.1:8080", lidar: str = "roof") -> None:
    address = f"{url.replace('http', 'ws', 1)}/v1/stream?topics=cloud/{lidar}&rate=2&maxPoints=20000"
    # A whole cloud can be larger than the 1 MiB that the library accepts by default.
    async with websockets.connect(address, max_size=None) as socket:  # type: ignore[attr-defined]
        async for message in socket:
            header, cloud = parse(message)
            ground = cloud["z"][cloud["label"] == GROUND]
            depth = -np.median(ground)
            print(f"{header['count']} points, {ground.size} on the ground, {depth:.2f} m below", flush=True)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
