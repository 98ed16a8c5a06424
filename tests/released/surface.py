"""Prints what other programs can rely on, and the migrations' digests, of the `smart` that Python finds.

Each thing on offer has a list of details. A detail that starts with "needs" is what a caller must give.
"""

import argparse
import contextlib
import hashlib
import importlib
import inspect
import json
import os
import re
import sys
from pathlib import Path
from unittest import mock

import django
from django.db.migrations.loader import MigrationLoader
from django.test import Client
from django.urls import URLResolver, get_resolver

from smart import cli
from smart.packs.client import PackClient

PUBLIC_MODULES = ("analysis", "analysis.recordings", "analysis.evaluation")
DOCS = Path(cli.__file__).parents[2] / "docs"


class ParserReady(Exception):
    pass


def parser_for(*words):
    """`main` builds the options of only the command that it is given, and is stopped before running it."""

    def stop(parser, *_):
        raise ParserReady(parser)

    try:
        with mock.patch.object(argparse.ArgumentParser, "parse_args", stop):
            cli.main(list(words))
    except ParserReady as ready:
        return ready.args[0]


def subcommands(parser):
    groups = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {name: each for group in groups for name, each in group.choices.items()}


def command(name, parser):
    details = []
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        for word in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
            details += [word, *(f"{word} {choice}" for choice in action.choices or ())]
            if action.required and action.nargs != "*":
                details.append(f"needs {word}")
    yield f"command {name}", details
    for word, each in subcommands(parser).items():
        yield from command(f"{name} {word}", each)


def commands():
    for name in subcommands(parser_for()):
        yield from command(name, subcommands(parser_for(name))[name])


def start_django():
    """Returns the environment variables that it read."""
    kind = type(os.environ)
    with mock.patch.object(kind, "__getitem__", autospec=True, side_effect=kind.__getitem__) as reads:
        django.setup()
    return {call.args[1] for call in reads.call_args_list}


def environment(names_read):
    manual = (DOCS / "configuration.md").read_text()
    yield "environment", [name for name in names_read if f"`{name}`" in manual]


def routes(patterns, prefix="/"):
    for each in patterns:
        route = prefix + str(each.pattern).removeprefix("^")
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, route)
        elif not route.startswith("/api/") or route.endswith(("/docs", "/openapi.json")):
            # A caller never sees the name of a route's variable.
            yield "route " + re.sub(r"\(\?P<[^)]*\)|<[^>]*>", "{}", route), []


def fields(schema, name, shared, *, is_input, within=()):
    if (reference := schema.get("$ref")) and reference not in within:
        target = shared[reference.rpartition("/")[2]]
        yield from fields(target, name, shared, is_input=is_input, within=(*within, reference))
    if schema.get("type", "null") != "null":
        yield f"{name}: {schema['type']}"
    elif not schema.keys() & {"type", "$ref", "anyOf", "oneOf", "allOf"}:
        yield f"{name}: anything"
    yield from (f"{name} = {value}" for value in schema.get("enum", ()))
    if is_input:
        yield from (f"needs {name}.{key}" for key in schema.get("required", ()))
    inner = [(name, each) for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, ())]
    inner += [(f"{name}.{key}", each) for key, each in schema.get("properties", {}).items()]
    inner += [(f"{name}[]", schema.get(key)) for key in ("items", "additionalProperties")]
    for inner_name, each in inner:
        if isinstance(each, dict):
            yield from fields(each, inner_name, shared, is_input=is_input, within=within)


def call_details(call, shared):
    yield f"operationId {call['operationId']}"
    for parameter in call.get("parameters", ()):
        if parameter["in"] != "path":
            name = f"{parameter['in']} {parameter['name']}"
            yield from fields(parameter["schema"], name, shared, is_input=True)
            if parameter["required"]:
                yield f"needs {name}"
    for name, message in {"body": call.get("requestBody"), **call["responses"]}.items():
        if message:
            yield name
            for content in message.get("content", {}).values():
                yield from fields(content["schema"], name, shared, is_input=name == "body")


def api_calls():
    document = Client(headers={"host": "localhost"}).get("/api/v1/openapi.json").json()
    for path, calls in document["paths"].items():
        for method, call in calls.items():
            name = f"call {method.upper()} {re.sub('{[^}]*}', '{}', path)}"
            yield name, call_details(call, document["components"]["schemas"])


def parameters(function):
    # Exceptions and other classes that are built in C have no signature.
    with contextlib.suppress(ValueError):
        for place, each in enumerate(inspect.signature(function).parameters.values(), 1):
            if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) or each.name == "self":
                continue
            yield f"takes {each.name}"
            if each.kind != each.KEYWORD_ONLY:
                yield f"takes {each.name} in place {place}"
            if each.default is each.empty:
                yield f"needs {each.name}"


def python_name(name, thing):
    if inspect.isclass(thing):
        ours = [base for base in thing.__mro__ if base.__module__.split(".")[0] in ("analysis", "smart")]
        members = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
        members = {key for key in members if not key.startswith("_")}
        values = getattr(thing, "__members__", {})
        # An enumeration's signature is Python's own, and differs between its versions.
        takes = [f"has {key} = {each.value}" for key, each in values.items()] or parameters(thing)
        yield f"python {name}", [*takes, *(f"has {key}" for key in members - values.keys())]
        for key in members:
            if inspect.isroutine(method := getattr(thing, key, None)):
                yield f"python {name}.{key}", parameters(method)
    elif callable(thing):
        yield f"python {name}", parameters(thing)
    else:
        held = thing if isinstance(thing, tuple | list | dict | set | frozenset) else ()
        yield f"python {name}", [f"holds {each}" for each in held if isinstance(each, str | int)]


def python_names():
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            yield from python_name(f"{module.__name__}.{name}", getattr(module, name))
    yield from python_name("smart.packs.client.PackClient", PackClient)
    client = PackClient("http://127.0.0.1/", "token")
    yield "python PackClient(...)", [f"has {key}" for key in dir(client) if not key.startswith("_")]


def migrations():
    """By app label, because an app's folder may be renamed."""
    for (label, name), migration in sorted(MigrationLoader(None).disk_migrations.items()):
        if not migration.__module__.startswith("django."):
            source = Path(inspect.getfile(type(migration))).read_bytes()
            yield f"{label}.{name}", hashlib.sha256(source).hexdigest()


if __name__ == "__main__":
    names_read = start_django()
    parts = (
        commands(),
        environment(names_read),
        routes(get_resolver().url_patterns),
        api_calls(),
        python_names(),
    )
    surface = {name: sorted(set(details)) for part in parts for name, details in part}
    json.dump({"surface": dict(sorted(surface.items())), "migrations": dict(migrations())}, sys.stdout)
