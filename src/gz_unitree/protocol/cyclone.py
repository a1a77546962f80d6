"""The C library inside the `cyclonedds` package, 0.10.2 or 11.

The package's Python API cannot make a topic without type information. With it, clients on one of the two
versions crash or do not match, so topics are described to the library here instead.
"""

import ctypes
import ctypes.util
import functools
import importlib.util
import runpy
from collections.abc import Iterator
from ctypes import c_char_p, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from gz_unitree.core.errors import RunError
from gz_unitree.protocol.messages import STRING, MessageType, element_of

PARTICIPANTS, PUBLICATIONS, SUBSCRIPTIONS = 0x7FFF0001, 0x7FFF0003, 0x7FFF0004  # the built-in topics
ANY_SAMPLE = 0x7F
KEEP_LAST = 0
IGNORE_OWN_PARTICIPANT = 1

# Serialisation instructions, from dds_opcodes.h.
_MEMBER, _END = 1 << 24, 0
_BY_SIZE = {1: 1, 2: 2, 4: 3, 8: 4}
_STRING, _SEQUENCE, _ARRAY, _STRUCT = 5, 7, 8, 10

_ARGUMENTS: dict[str, list[Any]] = {
    "dds_create_domain": [c_uint32, c_char_p],
    "dds_create_participant": [c_uint32, c_void_p, c_void_p],
    "dds_create_topic": [c_int32, c_void_p, c_char_p, c_void_p, c_void_p],
    "dds_create_reader": [c_int32, c_int32, c_void_p, c_void_p],
    "dds_create_writer": [c_int32, c_int32, c_void_p, c_void_p],
    "dds_create_readcondition": [c_int32, c_uint32],
    "dds_create_waitset": [c_int32],
    "dds_waitset_attach": [c_int32, c_int32, c_size_t],
    "dds_waitset_wait": [c_int32, c_void_p, c_size_t, c_int64],
    "dds_qset_history": [c_void_p, c_int32, c_int32],
    "dds_qset_ignorelocal": [c_void_p, c_int32],
    "dds_delete_qos": [c_void_p],
    "dds_write": [c_int32, c_void_p],
    "dds_take": [c_int32, c_void_p, c_void_p, c_size_t, c_uint32],
    "dds_return_loan": [c_int32, c_void_p, c_int32],
    "dds_get_guid": [c_int32, c_void_p],
    "dds_delete": [c_int32],
}


class SampleInfo(ctypes.Structure):
    _fields_ = (
        ("states", c_uint32 * 3),
        ("valid_data", ctypes.c_bool),
        ("source_timestamp", c_int64),
        ("instance_handle", c_uint64),
        ("publication_handle", c_uint64),
        ("ranks", c_uint32 * 5),
    )


class DiscoveredEndpoint(ctypes.Structure):
    _fields_ = (
        ("key", ctypes.c_ubyte * 16),
        ("participant_key", ctypes.c_ubyte * 16),
        ("participant_handle", c_uint64),
        ("topic_name", c_char_p),
        ("type_name", c_char_p),
    )


class TopicDescriptor(ctypes.Structure):
    _fields_ = (
        ("size", c_uint32),
        ("align", c_uint32),
        ("flags", c_uint32),
        ("key_count", c_uint32),
        ("type_name", c_char_p),
        ("keys", c_void_p),
        ("instruction_count", c_uint32),
        ("instructions", ctypes.POINTER(c_uint32)),
        ("meta", c_char_p),
        ("type_information", c_uint64 * 5),  # left empty
    )


def library_path() -> str:
    # Read rather than imported: the import is slow, and CYCLONEDDS_HOME could send it to another library.
    package = importlib.util.find_spec("cyclonedds")
    if package and package.origin and (pointer := Path(package.origin).with_name("__library__.py")).is_file():
        return str(runpy.run_path(str(pointer))["library_path"])
    if found := ctypes.util.find_library("ddsc"):
        return found
    raise RunError("Cyclone DDS is missing. Install the Python package cyclonedds")


@functools.cache
def library() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(library_path())
    except OSError as error:
        raise RunError(f"Cyclone DDS does not load: {error}") from error
    for name, arguments in _ARGUMENTS.items():
        getattr(loaded, name).argtypes = arguments
    loaded.dds_create_qos.restype = c_void_p
    loaded.dds_strretcode.restype = c_char_p
    return loaded


def checked(result: int, doing: str) -> int:
    if result < 0:
        raise RunError(f"Cyclone DDS could not {doing}: {library().dds_strretcode(result).decode()}")
    return result


@functools.cache
def descriptor(kind: MessageType) -> TopicDescriptor:
    members = list(_members(kind.layout, 0))
    words = [word for member in members for word in member] + [_END]
    return TopicDescriptor(
        size=kind.layout.itemsize,
        align=kind.layout.alignment,
        type_name=kind.dds_name.encode(),
        instruction_count=len(members) + 1,
        instructions=(c_uint32 * len(words))(*words),
        meta=b"",
    )


def _members(layout: np.dtype[Any], offset: int) -> Iterator[tuple[int, ...]]:
    """Nested structs are flattened: on the wire a final struct is just its members."""
    if layout == STRING:
        yield _MEMBER | _STRING << 16, offset
    elif (element := element_of(layout)) is not None and element.fields:
        inner = [*(word for member in _members(element, 0) for word in member), _END]
        jumps = 4 + len(inner) << 16 | 4  # to the next member, and to the element's own instructions
        yield _MEMBER | _SEQUENCE << 16 | _STRUCT << 8, offset, element.itemsize, jumps, *inner
    elif element is not None:
        yield _MEMBER | _SEQUENCE << 16 | _BY_SIZE[element.itemsize] << 8, offset
    elif layout.fields:
        for member, member_offset, *_ in layout.fields.values():
            yield from _members(member, offset + member_offset)
    elif layout.shape and layout.base.fields:
        for index in range(layout.shape[0]):
            yield from _members(layout.base, offset + index * layout.base.itemsize)
    elif layout.shape:
        yield _MEMBER | _ARRAY << 16 | _BY_SIZE[layout.base.itemsize] << 8, offset, layout.shape[0]
    else:
        yield _MEMBER | _BY_SIZE[layout.itemsize] << 16, offset
