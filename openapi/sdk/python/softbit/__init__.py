"""Calls a Softbit server with NumPy arrays.

>>> client = softbit.Client("http://127.0.0.1:8080")
>>> bits = client.ldpc.decode(llr, code="wifi-1944-972").bits
"""

from .assets import Asset
from .client import Client
from .errors import SoftbitError, SoftbitWarning
from .reply import Reply
from .stream import Stream

__all__ = ["Asset", "Client", "Reply", "SoftbitError", "SoftbitWarning", "Stream"]
