"""Which nodes of its highways an OpenStreetMap extract lacks.

GDAL passes over a missing node without a word, and draws a straight line from the one before it to
the one after. So the ids are read here. The binary form is that of OpenStreetMap's "PBF Format".
"""

import mmap
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Bools, Ints
from fia_pipeline.errors import InputError

_XML_NODE = re.compile(rb"""<node\s(?:[^<>]*?\s)?id\s*=\s*["'](-?\d+)""")
_XML_WAY = re.compile(
    rb"""<way\s(?:[^<>]*?\s)?id\s*=\s*["'](-?\d+)[^<>]*(?<!/)>(.*?)</way\s*>""", re.DOTALL
)
_XML_REFERENCE = re.compile(rb"""<nd\s(?:[^<>]*?\s)?ref\s*=\s*["'](-?\d+)""")
_XML_HIGHWAY = re.compile(rb"""\sk\s*=\s*["']highway["']""")

# The numbers of the fields that are read, in each message of the binary form.
_HEADER_TYPE, _HEADER_SIZE = 1, 3
_BLOB_RAW, _BLOB_ZLIB = 1, 3
_BLOCK_STRINGS, _BLOCK_GROUP = 1, 2
_GROUP_NODE, _GROUP_DENSE_NODES, _GROUP_WAY = 1, 2, 3
_ID, _WAY_KEYS, _WAY_NODES = 1, 2, 8
_LARGEST_BLOCK_BYTES = 32 << 20
_VARINT = re.compile(rb"[\x80-\xff]*[\x00-\x7f]")


@dataclass
class _Ids:
    nodes: list[Ints] = field(default_factory=list)
    highways: dict[int, Ints] = field(default_factory=dict)
    """The nodes of each, in order."""


def incomplete_highways(path: Path) -> dict[int, Bools]:
    """By the id of each highway that lacks nodes, which of its nodes the file does hold."""
    try:
        ids = _pbf_ids(path) if _is_binary(path) else _xml_ids(path)
    except (IndexError, KeyError, ValueError, OverflowError, zlib.error):
        raise InputError(f"{path} is damaged or cut off. Download it again.") from None
    if not ids.highways:
        return {}
    none = np.empty(0, np.int64)
    held = np.isin(np.concatenate(list(ids.highways.values())), np.concatenate([none, *ids.nodes]))
    ways = list(ids.highways)
    marks = np.cumsum([0, *map(len, ids.highways.values())])
    lacking = np.unique(np.searchsorted(marks, np.flatnonzero(~held), side="right") - 1)
    return {ways[row]: held[marks[row] : marks[row + 1]] for row in lacking}


def _is_binary(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(1) == b"\0"


def _xml_ids(path: Path) -> _Ids:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        nodes = np.fromiter((int(node[1]) for node in _XML_NODE.finditer(text)), np.int64)
        highways: dict[int, Ints] = {
            int(way[1]): np.array(_XML_REFERENCE.findall(way[2])).astype(np.int64)
            for way in _XML_WAY.finditer(text)
            if _XML_HIGHWAY.search(way[2])
        }
    return _Ids([nodes], highways)


def _past_varint(data: bytes, at: int) -> int:
    while data[at] > 127:
        at += 1
    return at + 1


def _unsigned(varint: bytes) -> int:
    if len(varint) == 1:
        return varint[0]
    return sum((byte & 127) << 7 * place for place, byte in enumerate(varint))


def _fields(message: bytes) -> Iterator[tuple[int, bytes]]:
    """The number and the bytes of each field of a Protocol Buffers message."""
    at = 0
    while at < len(message):
        start = _past_varint(message, at)
        number, kind = divmod(_unsigned(message[at:start]), 8)
        if kind == 0:
            at = _past_varint(message, start)
        elif kind == 2:
            size_at, start = start, _past_varint(message, start)
            at = start + _unsigned(message[size_at:start])
        else:
            at = start + {1: 8, 5: 4}[kind]
        yield number, message[start:at]


def _varints(packed: bytes) -> Ints:
    """Each number takes seven bits from each of its bytes, the last of which is under 128."""
    data = np.frombuffer(packed, np.uint8).astype(np.int64)
    if not len(data):
        return data
    firsts = np.flatnonzero(np.roll(data < 128, 1))
    place = np.arange(len(data)) - np.repeat(firsts, np.diff(firsts, append=len(data)))
    return np.add.reduceat((data & 127) << 7 * place, firsts)


def _steps(packed: bytes) -> Ints:
    """Each id is stored as its step from the one before, with the sign in the lowest bit."""
    steps = _varints(packed)
    return (steps >> 1) ^ -(steps & 1)


def _pbf_blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while size := int.from_bytes(file.read(4)):
            header = dict(_fields(file.read(size)))
            blob = dict(_fields(file.read(_unsigned(header[_HEADER_SIZE]))))
            if header[_HEADER_TYPE] != b"OSMData":
                continue
            if _BLOB_RAW in blob:
                yield blob[_BLOB_RAW]
            else:
                yield zlib.decompressobj().decompress(blob[_BLOB_ZLIB], _LARGEST_BLOCK_BYTES)


def _pbf_ids(path: Path) -> _Ids:
    ids = _Ids()
    for block in _pbf_blocks(path):
        parts = list(_fields(block))
        strings = [text for _, text in _fields(dict(parts)[_BLOCK_STRINGS])]
        highway = strings.index(b"highway") if b"highway" in strings else None
        for group in (group for number, group in parts if number == _BLOCK_GROUP):
            _add_group(ids, group, highway)
    return ids


def _add_group(ids: _Ids, group: bytes, highway: int | None) -> None:
    """`highway` is the place of that key among the block's strings."""
    way_ids, packed = [], []
    for number, message in _fields(group):
        if number in (_GROUP_NODE, _GROUP_DENSE_NODES):
            ids.nodes.append(np.cumsum(_steps(dict(_fields(message)).get(_ID, b""))))
        elif number == _GROUP_WAY and highway is not None:
            way = dict(_fields(message))
            if highway in map(_unsigned, _VARINT.findall(way.get(_WAY_KEYS, b""))):
                way_ids.append(way[_ID])
                packed.append(way.get(_WAY_NODES, b""))
    # The ways of a group are decoded together, which is several times faster.
    steps, start = _steps(b"".join(packed)), 0
    for way_id, nodes in zip(_varints(b"".join(way_ids)).tolist(), packed, strict=True):
        end = start + len(_VARINT.findall(nodes))
        ids.highways[way_id], start = steps[start:end].cumsum(), end
