import hashlib
import importlib
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from numpy.typing import ArrayLike

from .arrays import encode, file_bytes, json_default, to_array


class Sparse(Protocol):
    """One of SciPy's sparse matrices."""

    def tocsr(self) -> Any: ...


Content: TypeAlias = ArrayLike | Path | Mapping[str, Any] | Sparse


def _bytes_of(content: Any) -> bytes:
    if (file := file_bytes(content)) is not None:
        return file
    if hasattr(content, "tocsr"):
        saved = io.BytesIO()
        importlib.import_module("scipy.sparse").save_npz(saved, content.tocsr())
        return saved.getvalue()
    if isinstance(content, dict | list | tuple):
        return json.dumps(content, default=json_default).encode()
    array = to_array("An asset", content)
    # That is how a reply holds a file, such as kaldi_model.
    return array.tobytes() if array.dtype == "uint8" and array.ndim == 1 else encode(array)


class Asset:
    """A matrix, graph or model, read and hashed once however many calls use it.

    A `Path` or `bytes` is a file, and a `str` is a file's text.
    """

    def __init__(self, content: Content) -> None:
        self.data = _bytes_of(content)
        self.hash = "sha256:" + hashlib.sha256(self.data).hexdigest()


AssetInput: TypeAlias = Asset | Content


def to_asset(value: AssetInput) -> Asset:
    return value if isinstance(value, Asset) else Asset(value)
