"""The forms that an input takes, and their bytes."""

import io
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .operations import Input

Array: TypeAlias = NDArray[Any]
ArrayInput: TypeAlias = ArrayLike | Path | Sequence[ArrayLike] | Mapping[str, ArrayLike]
"""An array, or a file as its path or bytes. Utterances are a list or a dict of matrices."""
Numbers: TypeAlias = Sequence[float] | NDArray[np.number[Any]]

BoolArray: TypeAlias = NDArray[np.bool_]
Uint8Array: TypeAlias = NDArray[np.uint8]
Int32Array: TypeAlias = NDArray[np.int32]
Int64Array: TypeAlias = NDArray[np.int64]
Float32Array: TypeAlias = NDArray[np.float32]
Float64Array: TypeAlias = NDArray[np.float64]
Complex64Array: TypeAlias = NDArray[np.complex64]
SamplesArray: TypeAlias = NDArray[np.complex64 | np.float32]

Utterances: TypeAlias = list[tuple[str, Array]]
Value: TypeAlias = Array | Utterances | bytes


def file_bytes(value: object) -> bytes | None:
    if isinstance(value, Path):
        return value.read_bytes()
    if isinstance(value, str):
        return value.encode()
    return bytes(value) if isinstance(value, bytes | bytearray) else None


def to_array(name: str, value: object) -> Array:
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, but its dtype is {array.dtype}.")
    return array


def to_utterance(name: str, key: str, value: object) -> tuple[str, Array]:
    matrix = to_array(name, value)
    if key.split() != [key]:
        raise ValueError(f"{name} has the key {key!r}, but a key is one word.")
    if matrix.dtype.kind == "c" or (matrix.ndim != 2 and matrix.shape != (0,)):
        raise ValueError(f"{name}[{key}] must be a real matrix with a row for each frame.")
    return key, matrix if len(matrix) else np.empty((0, 0))


def to_value(name: str, value: Any, spec: Input) -> Value:
    if (file := file_bytes(value)) is not None:
        return file
    if not spec["utterances"]:
        return to_array(name, value)
    if isinstance(value, Mapping):
        return [to_utterance(name, str(key), each) for key, each in value.items()]
    if not (isinstance(value, list | tuple) and any(np.ndim(each) == 2 for each in value)):
        array = to_array(name, value)
        if not (spec["batched"] and spec["axes"] == 2 and array.ndim > 2):
            return array
        value = [array[index] for index in np.ndindex(array.shape[:-2])]
    return [to_utterance(name, str(index), each) for index, each in enumerate(value)]


def size_of(value: Value) -> int:
    if isinstance(value, list):
        return sum(len(key) + 16 + 4 * matrix.size for key, matrix in value)
    return len(value) if isinstance(value, bytes) else value.nbytes


def encode(value: Value) -> bytes:
    """An array becomes a .npy file, and utterances a Kaldi archive."""
    if isinstance(value, bytes):
        return value
    if isinstance(value, list):
        return b"".join(
            key.encode()
            + struct.pack("<7sibi", b" \0BFM \4", len(matrix), 4, matrix.shape[1])
            + matrix.astype("<f4", copy=False).tobytes()
            for key, matrix in value
        )
    header = io.BytesIO()
    fields = {"descr": value.dtype.str, "fortran_order": False, "shape": value.shape}
    np.lib.format.write_array_header_1_0(header, fields)
    return header.getvalue() + np.ascontiguousarray(value).reshape(-1).view(np.uint8).data


def json_default(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, range) else to_array("A parameter", value).tolist()
