"""The build step that writes softbit/generated/ from openapi.json.

datamodel-code-generator makes every type, from the document's schemas with NumPy's types in place
of JSON's arrays. The methods are one line each, over `Caller`.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

Schema = dict[str, Any]

HERE = Path(__file__).parent
TARGET = HERE / "softbit" / "generated"
CHOSEN_BY_THE_CLIENT = {"format", "encoding"}
SCALARS = {"bool": "boolean", "int32": "integer", "float32": "number", "float64": "number"}
METHODS_HEADER = """\
from functools import cached_property
from typing import Unpack

from ..arrays import ArrayInput
from ..caller import Group
from ..stream import Stream
from . import options, replies
"""


def snake(name: str) -> str:
    return re.sub("[A-Z]", lambda letter: "_" + letter[0].lower(), name)


def capital(name: str) -> str:
    return name[0].upper() + name[1:]


def native(path: str, schema: Schema) -> Schema:
    description = schema.get("description", "")
    return {"type": "string", "customTypePath": f"softbit.{path}", "description": description}


def option_schema(name: str, schema: Schema, hints: Schema) -> Schema:
    if name in hints["inputs"]:
        return native("arrays.ArrayInput", schema)
    if name in hints["assets"]:
        return native("assets.AssetInput", schema)
    if name == "outputs":
        names = [snake(each) for each in hints["outputs"]]
        return {**schema, "items": {"type": "string", "enum": names}}
    if schema.get("items", {}).get("type") in ("integer", "number"):
        return native("arrays.Numbers", schema)
    return schema


def reply_schema(schema: Schema, title: str) -> Schema:
    if "properties" in schema:
        fields = {
            snake(name): reply_schema(each, title + capital(name))
            for name, each in schema["properties"].items()
            if name != "warnings"
        }
        return {"type": "object", "title": title, "properties": fields, "required": list(fields)}
    if "items" in schema:
        return {**schema, "items": reply_schema(schema["items"], title + "Item")}
    if "x-dtype" not in schema:
        return schema
    if not schema["x-shape"]:
        return {"type": SCALARS[schema["x-dtype"]], "description": schema["description"]}
    may_be_real = len(schema["anyOf"]) > 2
    return native(f"arrays.{'Samples' if may_be_real else capital(schema['x-dtype'])}Array", schema)


def write_types(module: str, schemas: Schema, *flags: str) -> None:
    document = {"openapi": "3.1.0", "paths": {}, "components": {"schemas": schemas}}
    command = [
        *(sys.executable, "-m", "datamodel_code_generator", "--input-file-type=openapi"),
        *("--target-python-version=3.11", "--enum-field-as-literal=all", "--disable-timestamp"),
        *("--use-field-description", "--use-title-as-name", "--formatters=builtin"),
        *(f"--output={TARGET / module}.py", *flags),
    ]
    subprocess.run(command, input=json.dumps(document), text=True, check=True)


def methods_of(operation: Schema, request: Schema) -> str:
    hints, name = operation["x-sdk"], operation["operationId"]
    method, types = snake(hints["method"][-1]), capital(name)
    keywords, reply = f"**fields: Unpack[options.{types}Options]", f"replies.{types}Reply"
    text = f"{operation['summary']}.\n\n{operation['description']}"
    parameter, fields = "", "fields"
    if first := next(iter(hints["inputs"]), None):
        absent = "" if first in request["required"] else " | None = None"
        parameter = f"{snake(first)}: ArrayInput{absent}, "
        fields = f"{{{snake(first)!r}: {snake(first)}, **fields}}"
        text += f"\n\n{snake(first)}: {request['properties'][first]['description']}"
    code = f"""
    def {method}(self, {parameter}{keywords}) -> {reply}:
        {text!r}
        return self._caller.call({name!r}, {reply}, {fields})
"""
    if "stream" in hints:
        code += f"""
    def {method}_stream(self, {keywords}) -> Stream[{reply}]:
        "Starts a series of `{method}` calls, each of which gets the state of the one before."
        return Stream(self._caller, {name!r}, {reply}, fields)
"""
    return code


def add_group(groups: dict[str, str], path: list[str]) -> str:
    """Returns the name of the class at this path, which its parent then has as a property."""
    name = "".join(map(capital, path)) + "Methods"
    if name not in groups:
        groups[name] = f"\n\nclass {name}(Group):"
        if path:
            groups[add_group(groups, path[:-1])] += f"""
    @cached_property
    def {snake(path[-1])}(self) -> {name!r}:
        return {name}(self._caller)
"""
    return name


def generate() -> None:
    document = json.loads((HERE.parent.parent / "openapi.json").read_text("utf8"))
    schemas = document["components"]["schemas"]
    table, options, replies = {}, {}, {}
    groups: dict[str, str] = {}
    for path, item in document["paths"].items():
        if not (operation := item.get("post")):
            continue
        hints, types = operation["x-sdk"], capital(operation["operationId"])
        request = schemas[f"{types}Request"]
        left_out = CHOSEN_BY_THE_CLIENT.union(list(hints["inputs"])[:1])
        options[f"{types}Options"] = {
            "type": "object",
            "properties": {
                snake(name): option_schema(name, schema, hints)
                for name, schema in request["properties"].items()
                if name not in left_out
            },
            "required": [snake(name) for name in request["required"] if name not in left_out],
        }
        replies[f"{types}Reply"] = reply_schema(schemas[f"{types}Reply"], f"{types}Reply")
        table[operation["operationId"]] = {"path": path, **hints}
        group = add_group(groups, hints["method"][:-1])
        groups[group] += methods_of(operation, request)
    for name in ("code", "device"):
        listing = document["paths"][f"/v1/{name}s"]["get"]["responses"]["200"]["content"]
        options[capital(name)] = listing["application/json"]["schema"]["properties"][f"{name}s"][
            "items"
        ]

    TARGET.mkdir(exist_ok=True)
    (TARGET / "__init__.py").write_text("")
    (TARGET / "operations.json").write_text(json.dumps(table))
    (TARGET / "methods.py").write_text(METHODS_HEADER + "".join(groups.values()), "utf8")
    write_types(
        "options", options, "--output-model-type=typing.TypedDict", "--use-generic-container-types"
    )
    write_types(
        "replies",
        replies,
        "--output-model-type=dataclasses.dataclass",
        "--base-class=softbit.reply.Reply",
    )
    # A reply holds only the outputs that came, where a dataclass wants all of its fields.
    classes = TARGET / "replies.py"
    classes.write_text(
        re.sub("(?m)^(@|from .* import )dataclass\n", "", classes.read_text("utf8")), "utf8"
    )


class Hook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        generate()
