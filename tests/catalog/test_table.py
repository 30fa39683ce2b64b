import json

from typer.testing import CliRunner

import precisionlab as pl
from precisionlab.cli import app

from support import ROOT


def test_the_manual_and_the_command_show_the_catalog():
    page = CliRunner().invoke(app, ["list", "algorithms", "--markdown"]).stdout
    assert page in (ROOT / "docs/catalog.md").read_text(encoding="utf-8"), "run make catalog"
    listed = json.loads(CliRunner().invoke(app, ["list", "algorithms", "--json"]).stdout)
    assert [item["name"] for item in listed] == [entry.name for entry in pl.catalog.entries()]
    assert all(f"| {item['name']} |" in page for item in listed)
