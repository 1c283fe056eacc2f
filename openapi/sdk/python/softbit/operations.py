"""What the OpenAPI document says of each operation, under `x-sdk`."""

import json
import re
from importlib.resources import files
from typing import NotRequired, TypedDict


class Axes(TypedDict):
    batched: bool
    axes: int


class Input(Axes):
    shared: bool
    utterances: bool


class Output(Axes):
    optional: bool


class Streaming(TypedDict):
    carrier: str
    takesLast: bool


class Operation(TypedDict):
    path: str
    inputs: dict[str, Input]
    assets: list[str]
    outputs: dict[str, Output]
    ties: list[str]
    counter: NotRequired[str]
    stream: NotRequired[Streaming]


OPERATIONS: dict[str, Operation] = json.loads(
    files("softbit.generated").joinpath("operations.json").read_bytes()
)


def camel(name: str) -> str:
    return re.sub("_(.)", lambda letter: letter[1].upper(), name)
