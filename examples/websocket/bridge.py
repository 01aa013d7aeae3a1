"""Prints a websocket's messages, one to a line, for `pitwatch feed --follow`.

Usage: bridge.py URL [MESSAGE...]

The messages, such as a login and a subscription, are sent at each connection.
It needs the package websockets, 10 or later.
"""

import asyncio
import sys

import websockets


async def bridge(url, greetings):
    async for socket in websockets.connect(url):
        try:
            for greeting in greetings:
                await socket.send(greeting)
            async for message in socket:
                if isinstance(message, bytes):
                    message = message.decode(errors="replace")
                print(message.replace("\n", " "), flush=True)
        except websockets.ConnectionClosed:
            pass
        print("the websocket closed; connecting again", file=sys.stderr)
        await asyncio.sleep(1)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    asyncio.run(bridge(sys.argv[1], sys.argv[2:]))
