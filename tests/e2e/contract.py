"""Holds a reply to api/openapi. conftest.py does so for every reply of every test."""

import json
import re
from functools import cache, reduce

from jsonschema import Draft7Validator

from harness import BUILD

DOCUMENT = json.loads((BUILD / "generated/openapi.json").read_text())
# Checking each of thousands of alike items would only slow the tests down.
ITEMS_CHECKED = 50


def resolve(node):
    if "$ref" in node:
        return reduce(lambda parent, step: parent[step], node["$ref"].split("/")[1:], DOCUMENT)
    return node


def merged(schema):
    schema = dict(resolve(schema))
    for part in map(merged, schema.pop("allOf", [])):
        schema["type"] = "object"
        schema["properties"] = schema.get("properties", {}) | part.get("properties", {})
        schema["required"] = schema.get("required", []) + part.get("required", [])
    return schema


def closed(schema):
    """The document lets replies gain members. Here one that it does not name is an error."""
    schema = merged(schema)
    if "properties" in schema:
        schema["properties"] = {name: closed(each) for name, each in schema["properties"].items()}
        schema["additionalProperties"] = False
    if "items" in schema:
        schema["items"] = closed(schema["items"])
    if "oneOf" in schema:
        schema["oneOf"] = [closed(each) for each in schema["oneOf"]]
    return schema


@cache
def validator(schema_text):
    return Draft7Validator(closed(json.loads(schema_text)))


def shortened(value):
    if isinstance(value, dict):
        return {name: shortened(each) for name, each in value.items()}
    return [shortened(each) for each in value[:ITEMS_CHECKED]] if isinstance(value, list) else value


def check_value(schema, value):
    validator(json.dumps(schema)).validate(shortened(value))


def operation_of(method, path):
    path = re.sub(r"^(/v1/trigger/[^?=]*)/[^/?=]*=.*", r"\1", path)  # Grandstream's query
    for template, operations in DOCUMENT["paths"].items():
        if re.fullmatch(re.sub(r"{\w+}", "[^/]+", template) + "/?", path.partition("?")[0]):
            return operations.get(method.lower())
    return None


def check_reply(method, path, reply):
    if method == "HEAD":
        return
    operation = operation_of(method, path)
    responses = operation["responses"] if operation else {}
    if reply.status >= 400 and str(reply.status) not in responses:
        response = DOCUMENT["components"]["responses"]["Problem"]
    else:
        response = resolve(responses[str(reply.status)])
    if not reply.body:
        assert "content" not in response
        return
    media_type = reply.headers.get_content_type()
    content = response["content"][media_type]
    if media_type.endswith("json"):
        assert reply.body.endswith(b"\n")
        check_value(content["schema"], reply.json)
