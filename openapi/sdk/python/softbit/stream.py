from collections.abc import Mapping, Sequence
from typing import Any, Generic

from .arrays import ArrayInput
from .assets import to_asset
from .caller import Caller
from .operations import OPERATIONS, camel
from .reply import R
from .request import output_names


class Stream(Generic[R]):
    """Calls with the same options, each of which gets the state of the one before."""

    state: str | Sequence[str | None] | None
    """Save it to go on elsewhere, as the option `state`. A call that fails leaves it as it was."""

    def __init__(self, caller: Caller, name: str, kind: type[R], fields: Mapping[str, Any]) -> None:
        self._caller, self._name, self._kind = caller, name, kind
        self._operation = OPERATIONS[name]
        self._fields = {
            camel(key): to_asset(value) if camel(key) in self._operation["assets"] else value
            for key, value in fields.items()
            if value is not None
        }
        self.state = fields.get("state")

    def send(self, chunk: ArrayInput | None = None, *, last: bool = False, **changes: Any) -> R:
        """Sends the next chunk. `changes` hold for this call alone, as HARQ's `rv` does.

        After `last`, the next call starts anew.
        """
        operation, carrier = self._operation, self._operation["stream"]["carrier"]
        fields = {**self._fields, "state": self.state}
        fields[next(iter(operation["inputs"]))] = chunk
        fields.update({camel(key): value for key, value in changes.items()})
        usual = [name for name, spec in operation["outputs"].items() if not spec["optional"]]
        if not last:
            fields["outputs"] = [*output_names(fields.get("outputs") or usual), carrier]
        if operation["stream"]["takesLast"]:
            fields["last"] = last
        reply = self._caller.call(self._name, self._kind, fields)
        held = None if last else getattr(reply, carrier)
        self.state = (
            [vars(row).get("state") for row in held] if isinstance(held, list) else held or None
        )
        return reply
