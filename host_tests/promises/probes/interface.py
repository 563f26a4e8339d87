"""Prints the commands, routes, JSON keys and messages of the code that it imports.

Each line is `subject | aspect | words`. A later release may add words to a line, with three
exceptions: `requires` may only shrink, `in order` may only grow at its end, and `is` never changes.
"""

import ast
import contextlib
import enum
import importlib
import inspect
import io
import json
import sys
import tempfile
import textwrap
import typing
import warnings
from pathlib import Path

import fastapi
import numpy as np
import typer

import pulseband.cli

EVERY_ACTION = Path(__file__).with_name("every-action.toml")
JSON_COMMANDS = (
    "synth touch.csv --seconds 32",
    "replay touch.csv --calibrate 120/80@15",
    "replay missing.csv",
    "ecg touch.csv",
    "motion fall.csv",
    "cuff cuff.csv",
    "locate ranges.csv --beacons beacons.csv",
    "evaluate bidmc --only pulse --no-peers",
    "sim --scenario every-action.toml",
    "bench --minutes 1",
)


def say(subject, aspect, words):
    if words or aspect not in ("takes", "requires"):
        print(f"{subject} | {aspect} | {' '.join(map(str, words))}".rstrip())


def choices_of(parameter):
    if hasattr(parameter, "type"):  # an older Typer
        return getattr(parameter.type, "choices", ())
    kind = parameter.type_descriptor.annotation
    if isinstance(kind, enum.EnumType):
        return [member.value for member in kind]
    return typing.get_args(kind) if typing.get_origin(kind) is typing.Literal else ()


def commands(command, name):
    takes, requires, position = [], [], 0
    for each in command.params:
        if each.param_type_name == "argument":
            position += 1
            spellings = [f"argument{position}"]
            takes += spellings + [f"{spellings[0]}..."] * (each.nargs == -1)
        else:
            spellings = [*each.opts, *each.secondary_opts]
            takes += [spelling + "=" * (not each.is_flag) for spelling in spellings]
            takes += [f"{spellings[0]}..."] * each.multiple
        takes += [f"{spellings[0]}={choice}" for choice in choices_of(each)]
        takes += [f"${each.envvar}"] * bool(each.envvar)
        requires += spellings[:1] * each.required
    say(name, "runs", [])
    say(name, "takes", takes)
    say(name, "requires", requires)
    for word, below in getattr(command, "commands", {}).items():
        commands(below, f"{name} {word}")


def describe_pages_too():
    """Puts the pages, and the fields of their forms, in the OpenAPI document."""
    make, add = fastapi.APIRouter.__init__, fastapi.APIRouter.add_api_route

    def make_router(self, **options):
        make(self, **options | {"include_in_schema": True})

    def add_route(self, path, endpoint, **options):
        extra = (options.get("openapi_extra") or {}) | {"x-forms": list(forms_of(endpoint))}
        add(self, path, endpoint, **options | {"include_in_schema": True, "openapi_extra": extra})

    fastapi.APIRouter.__init__, fastapi.APIRouter.add_api_route = make_router, add_route


def forms_of(endpoint):
    """A page reads its form with `visit.form(Model)`, which FastAPI knows nothing of."""
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(endpoint)))):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "form" and node.args:
            model = eval(ast.unparse(node.args[0]), endpoint.__globals__)
            given = {keyword.arg for keyword in node.keywords}
            fields = model.model_fields.items()
            yield {
                "properties": {name: {} for name, _ in fields},
                "required": [name for name, f in fields if f.is_required() and name not in given],
            }


def fields(schema, document, path):
    """Yields `path:type` for all that a JSON schema describes, and `!path` where it is required."""
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for option in schema.get("anyOf", ()):
        yield from fields(option, document, path)
    if schema.get("type") not in (None, "object", "array", "null"):
        yield f"{path}:{schema['type']}"
    elif not schema:
        yield path
    yield from (f"{path}={value}".replace(" ", "_") for value in schema.get("enum", ()))
    yield from (f"!{path}.{name}" for name in schema.get("required", ()))
    for name, inner in schema.get("properties", {}).items():
        yield from fields(inner, document, f"{path}.{name}")
    for key, mark in (("items", "[]"), ("additionalProperties", ".*")):
        if isinstance(schema.get(key), dict):
            yield from fields(schema[key], document, path + mark)


def route(subject, operation, document):
    taken = []
    for each in operation.get("parameters", ()):
        name = f"{each['in']}.{each['name']}"
        taken += [*fields(each["schema"], document, name), *[f"!{name}"] * each["required"]]
    body = operation.get("requestBody", {})
    taken += ["!body"] * body.get("required", False)
    for content in body.get("content", {}).values():
        taken += fields(content["schema"], document, "body")
    for form in operation.get("x-forms", ()):
        taken += fields(form, document, "form")
    say(subject, "takes", dict.fromkeys(word for word in taken if word[0] != "!"))
    say(subject, "requires", dict.fromkeys(word[1:] for word in taken if word[0] == "!"))
    for status, response in operation["responses"].items():
        if status < "400":
            schema = response.get("content", {}).get("application/json", {}).get("schema")
            words = fields(schema, document, "") if schema else ()
            say(subject, f"answers {status}", dict.fromkeys(w for w in words if w[0] != "!"))


def routes():
    describe_pages_too()
    from pulseband.centre.database import Database, sqlite_url
    from pulseband.centre.web.app import build_app

    from pulseband.centre.server import Centre
    from pulseband.demo import page

    warnings.filterwarnings("ignore", "Duplicate Operation ID")
    document = build_app(Centre(Database(sqlite_url(Path())), [page.feature(None)])).openapi()
    for path, operations in sorted(document["paths"].items()):
        for method, operation in operations.items():
            route(f"{method.upper()} {path}", operation, document)


def messages():
    from link import codec, envelope, messages, topics

    for name, (number, _, layout) in messages.MESSAGES.items():
        say(f"message {name}", "in order", [number, *layout.split()])
    for name, layout in messages.RECORDS.items():  # a longer one would shift all that follows it
        say(f"record {name}", "is", layout.split())
    for name, words in messages.CHOICES.items():
        say(f"choice {name}", "in order", words.split())
    say("fault bits", "in order", messages.FAULTS)
    say("header", "is", [codec.HEAD, envelope.UP, envelope.DOWN, envelope.TAG_BYTES])
    say("topics", "is", [topics.up("ID"), topics.down("ID")])
    for module in ("dsp.refusals", "dsp.cuff.refusals"):
        names = vars(importlib.import_module(module)).items()
        say(module, "codes", [f"{n}={v}" for n, v in names if n[0] != "_" and type(v) is int])


def slots():
    from pulseband.flashing import build

    for role in ("band", "beacon", "cuff"):
        paths = build.needed(["main", "selftest", *build.whole_package(role)])
        names = (path[:-3].replace("/", ".").removesuffix(".__init__") for path in paths)
        say(f"slot of a {role}", "imports", [n for n in names if "._" not in "." + n])


def write_inputs():
    import wfdb

    from pulseband.cuff import simulated

    def table(name, header, *columns):
        np.savetxt(name, np.column_stack(columns), "%.4f", ",", header=header, comments="")

    time_s = np.arange(0, 60, 0.02)
    x, z = np.where(time_s < 20, 1.0, 0), np.where(time_s < 20, 0, 1.0)
    x[980:1000], z[1000:1004] = 0.1, 7  # a drop, an impact, and then lying still
    table("fall.csv", "time_s,x_g,y_g,z_g", time_s, x, 0 * x, z)
    mmhg = simulated.trace(simulated.Subject(120, 80, 70), 4)
    table("cuff.csv", "time_s,cuff_mmhg", np.arange(len(mmhg)) / simulated.RATE_HZ, mmhg)
    Path("beacons.csv").write_text("beacon,x_m,y_m\na,0,0\nb,8,0\nc,0,6\nd,8,6\n")
    Path("ranges.csv").write_text("fix,beacon,range_m\n1,a,5\n1,b,5\n1,c,5\n1,d,5\n")
    Path("bidmc").mkdir()
    pulse = np.sin(np.arange(0, 61, 1 / 125) * 2 * np.pi * 1.2)[:, None]
    wfdb.wrsamp("test", 125, ["NU"], ["PLETH"], pulse, fmt=["16"], write_dir="bidmc")
    Path("bidmc/reference.csv").write_text("record,start,hr\ntest,0,72\n")
    Path(EVERY_ACTION.name).write_text(EVERY_ACTION.read_text())


def keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, path + "[]")


def json_keys():
    write_inputs()
    for command in JSON_COMMANDS:
        sys.argv = ["pulseband", *command.split(), "--json"]
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            pulseband.cli.main()
        found = {}
        for line in map(json.loads, out.getvalue().splitlines()):
            found.setdefault(line.get("type", "keys"), {}).update(dict.fromkeys(keys(line)))
        for kind, words in sorted(found.items()):
            say(f"pulseband {command} --json", f"prints {kind}", words)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="pulseband-") as folder, contextlib.chdir(folder):
        routes()
        commands(typer.main.get_command(pulseband.cli.build()), "pulseband")
        messages()
        slots()
        json_keys()
