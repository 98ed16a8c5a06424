"""The Redis streams that hold acknowledged frames, one for each shard."""

from collections.abc import Iterator

from smart.core import broker
from smart.packs.frames import PackFrame, unpack_frame

_PAGE_FRAMES = 2000


def key(shard: int) -> str:
    return f"frames:{shard}"


def wave_channel(source: str) -> str:
    return f"wave:{source}"


def read(
    shard: int, after: str, *, until: str = "+", most: int = _PAGE_FRAMES
) -> tuple[list[PackFrame], str]:
    """Return the next frames in order of arrival, and the cursor after them."""
    entries = broker.client().xrange(key(shard), f"({after}", until, count=most)
    frames = [unpack_frame(fields[b"f"]) for _, fields in entries]
    return frames, entries[-1][0].decode() if entries else after


def pages(shard: int, after: str, *, until: str = "+") -> Iterator[list[PackFrame]]:
    while True:
        frames, after = read(shard, after, until=until)
        yield frames
        if len(frames) < _PAGE_FRAMES:
            return


def earlier(cursor: str, seconds: float) -> str:
    return f"{max(0, _milliseconds(cursor) - round(1000 * seconds))}-0"


def trim(shard: int, *cursors: str, keep_s: float) -> None:
    broker.client().xtrim(
        key(shard), minid=earlier(min(cursors, key=_milliseconds), keep_s), approximate=True
    )


def _milliseconds(cursor: str) -> int:
    return int(cursor.partition("-")[0])
