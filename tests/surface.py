"""Everything public, one name a line. `python -m tests.surface > tests/released_surface.txt` records a release."""

import dataclasses
import inspect
import tempfile
import typing

import typer
from fastapi.testclient import TestClient

import gridledger
from adapters.cli.main import app
from adapters.web.app import create_app
from adapters.web.settings import Settings


def commands(command=None, name=""):
    """Each command by its full name, such as `invoice issue`."""
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        return {name: command}
    return {
        full: leaf
        for word in command.list_commands(None)
        for full, leaf in commands(command.get_command(None, word), f"{name} {word}".strip()).items()
    }


def _result_fields(hint, path, within=()):
    if dataclasses.is_dataclass(hint) and hint not in within:
        for field in dataclasses.fields(hint):
            if not field.name.startswith("_"):
                yield f"{path}.{field.name}"
                yield from _result_fields(field.type, f"{path}.{field.name}", (*within, hint))
    for argument in typing.get_args(hint):
        yield from _result_fields(argument, path, within)


def _schema_fields(schema, schemas, path, within=()):
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in within:
            yield from _schema_fields(schemas[name], schemas, path, (*within, name))
        return
    for field, inner in schema.get("properties", {}).items():
        yield f"{path}.{field}"
        if " body" in path and field not in schema.get("required", ()):
            yield f"{path}.{field} optional"
        yield from _schema_fields(inner, schemas, f"{path}.{field}", within)
    for inner in (*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _schema_fields(inner, schemas, path, within)


def routes():
    """Each route of the HTTP API, with its parameters and the fields of its body and answers."""
    with tempfile.TemporaryDirectory() as folder:
        client = TestClient(create_app(Settings(db=f"{folder}/none.db")), "http://localhost")
        document = client.get("/api/v1/openapi.json").json()
    schemas = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            name = f"route {method.upper()} {path}"
            yield name
            for given in operation.get("parameters", ()):
                yield f"{name} {given['in']} {given['name']}"
                if not given["required"]:
                    yield f"{name} {given['in']} {given['name']} optional"
            answers = {f"answer {status}": answer for status, answer in operation["responses"].items()}
            for part, described in {"body": operation.get("requestBody", {}), **answers}.items():
                for kind, content in described.get("content", {}).items():
                    yield f"{name} {part} {kind}"
                    if part != "answer default":
                        yield from _schema_fields(content.get("schema", {}), schemas, f"{name} {part}")
    yield from _schema_fields(schemas["ProblemDetails"], schemas, "problem")


def surface():
    yield from routes()
    yield from (f"name {name}" for name in gridledger.__all__)
    for name, method in inspect.getmembers(gridledger.Ledger, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            signature = inspect.signature(method)
            for place, given in enumerate(signature.parameters.values()):
                where = "keyword" if given.kind is given.KEYWORD_ONLY else place
                yield f"method {name} {where} {given.name}"
                if given.default is not given.empty:
                    yield f"method {name} {where} {given.name} optional"
            yield from _result_fields(signature.return_annotation, f"result {name}")
    for name, command in {"": typer.main.get_command(app), **commands()}.items():
        for place, given in enumerate(command.params):
            flags = [flag for flag in (*given.opts, *given.secondary_opts) if flag.startswith("-")]
            yield from (f"command {name} {flag}" for flag in flags or [f"argument {place}"])


if __name__ == "__main__":
    print("\n".join(sorted(set(surface()))))
