"""The public interface as data. `make interface` records it in interface.json."""

import csv
import dataclasses
import enum
import inspect
import json
import re
from pathlib import Path

import typer

import precisionlab as pl
from precisionlab.cli import app

RECORD = Path(__file__).with_name("interface.json")
REPORTS = Path(__file__).parent.parent / "reports"
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def parameters(function):
    """Each as "name kind" or "name kind default"."""

    def default(p):
        return [] if p.default is p.empty else [re.sub(r" at 0x\w+", "", repr(p.default))]

    found = inspect.signature(function).parameters.values()
    return [" ".join([p.name, p.kind.name, *default(p)]) for p in found if p.name[0] != "_"]


def members(cls):
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    foreign = [base for base in cls.__mro__ if not base.__module__.startswith("precisionlab")]
    names = {*fields, *dir(cls)} - {name for base in foreign for name in dir(base)}
    return sorted(name for name in names if not name.startswith("_"))


def python_names(module, prefix):
    for name in module.__all__:
        value, path = getattr(module, name), f"{prefix}.{name}"
        if inspect.ismodule(value):
            yield from python_names(value, path)
        elif not callable(value):
            yield f"constant {path}", []
        elif not isinstance(value, type):
            yield f"def {path}", parameters(value)
        else:
            yield f"class {path}", members(value)
            if inspect.isfunction(value.__init__) and not issubclass(value, enum.Enum):
                yield f"def {path}", parameters(value)
            for member in members(value):
                method = getattr(value, member, None)
                if inspect.isfunction(method) or inspect.ismethod(method):
                    yield f"def {path}.{member}", parameters(method)


def described():
    found = dict(python_names(pl, "pl"))
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for p in command.params for flag in [*p.opts, *p.secondary_opts])
        found[f"command {name}"] = sorted(flag for flag in flags if flag.startswith("-"))
    for table in sorted(REPORTS.glob("*/results.csv")):
        with table.open(encoding="utf-8", newline="") as file:
            found[f"columns {table.parent.name}"] = next(csv.reader(file))
    found["columns analyze"] = list(pl.lab.analyze([[2]], arithmetics="fp32").table)
    found["names catalog"] = sorted(entry.name for entry in pl.catalog.entries())
    return found


def breaks(old, new):
    """Say what a program written against the old interface could stumble on in the new one."""
    for key, before in old.items():
        if key not in new:
            yield f"{key} is gone"
        elif key.startswith("def "):
            yield from (f"{key}: {fault}" for fault in signature_breaks(before, new[key]))
        else:
            yield from (f"{key} has lost {name}" for name in before if name not in new[key])


def signature_breaks(before, after):
    old, new = ([text.split(" ", 2) for text in texts] for texts in (before, after))
    by_name = {name: (place, kind, default) for place, (name, kind, *default) in enumerate(new)}
    for place, (name, kind, *default) in enumerate(old):
        if name not in by_name:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = by_name.pop(name)
        if new_kind not in (kind, POSITIONAL[1]) or (kind in POSITIONAL and new_place != place):
            yield f"{name} has moved"
        if default and new_default != default:
            yield f"{name} has another default"
    for name, (_, kind, default) in by_name.items():
        if not default and not kind.startswith("VAR_"):
            yield f"{name} is new and has no default"


if __name__ == "__main__":
    now = described()
    if RECORD.exists() and (faults := list(breaks(json.loads(RECORD.read_bytes()), now))):
        raise SystemExit("\n".join(["not recorded, since programs would break:", *faults]))
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in now.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
