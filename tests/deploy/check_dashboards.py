"""The dashboards, type-checked against Grafana's own schema. `make check-deploy` runs this."""

import json
import re
import subprocess

import pytest

from tests.deploy.manifests import DEPLOY, installed, read

DASHBOARDS = sorted((DEPLOY / "grafana/dashboards").glob("*.json"))
SCHEMA = "node_modules/@grafana/schema"

PREAMBLE = """\
import type { Dashboard, Panel, RowPanel, TableFieldOptions } from "@grafana/schema";

// JSON has an enum's values, not its members.
type Json<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Json<T[K]> } : T;
// Grafana fills in the options that a panel leaves out.
type Some<T> = T extends object ? { [K in keyof T]?: Some<T[K]> } : T;
"""


def panel_lines(panel, name):
    """TypeScript that checks a panel, and its options against those of its type."""
    kind = panel["type"]
    if kind == "row":
        return [f"const {name}: Json<RowPanel> = {json.dumps(panel | {'panels': []})};"]
    modules = list(installed(SCHEMA).glob(f"dist/types/raw/composable/{kind}/panelcfg/x/*.d.ts"))
    assert modules, f"Grafana's schema has no panel of the type {kind!r}"
    module = modules[0].relative_to(installed("node_modules")).as_posix().removesuffix(".ts")
    options = json.dumps(panel.get("options", {}))
    lines = [
        f'import type * as {name}_type from "{module}.ts";',
        f"const {name}: Json<Panel> = {json.dumps(panel)};",
        f"const {name}_options: Some<Json<{name}_type.Options>> = {options};",
    ]
    if custom := panel.get("fieldConfig", {}).get("defaults", {}).get("custom"):
        fields = "TableFieldOptions" if kind == "table" else f"{name}_type.FieldConfig"
        lines.append(f"const {name}_custom: Some<Json<{fields}>> = {json.dumps(custom)};")
    return lines


def all_panels(holder):
    for panel in holder.get("panels", []):
        yield panel
        yield from all_panels(panel)


def faults(dashboard, folder):
    """What tsc says of a dashboard, with each fault under its panel's title; empty if it is sound."""
    frame = json.dumps(dashboard | {"panels": []})
    lines = [*PREAMBLE.splitlines(), f"const dashboard: Json<Dashboard> = {frame};"]
    places = ["the dashboard"] * len(lines)
    for number, panel in enumerate(all_panels(dashboard)):
        added = panel_lines(panel, f"panel_{number}")
        lines += added
        places += [f"panel {panel.get('title')!r}"] * len(added)
    (folder / "dashboard.ts").write_text("\n".join(lines))
    (folder / "node_modules").symlink_to(installed("node_modules"))
    flags = (
        "--strict --noEmit --skipLibCheck --module esnext --moduleResolution bundler --lib es2022"
    )
    done = subprocess.run(
        [installed("node_modules/.bin/tsc"), *flags.split(), "dashboard.ts"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    said = done.stdout + done.stderr
    assert done.returncode == 0 or said
    return re.sub(r"dashboard\.ts\((\d+),\d+\)", lambda found: places[int(found[1]) - 1], said)


@pytest.mark.parametrize("file", DASHBOARDS, ids=lambda file: file.name)
def test_the_dashboard_fits_the_schema(file, tmp_path):
    found = faults(json.loads(file.read_text()), tmp_path)
    assert not found, found


def test_faults_are_found_at_every_depth(tmp_path):
    dashboard = json.loads(DASHBOARDS[0].read_text())
    dashboard["refersh"] = "5s"
    custom = {"defaults": {"custom": {"drawStyle": "dots"}}, "overrides": []}
    dashboard["panels"] = [
        {"type": "stat", "title": "key", "gridPos": {"x": 0, "y": 0, "w": 1, "height": 1}},
        {"type": "stat", "title": "option", "options": {"colorMode": "loud"}},
        {"type": "timeseries", "title": "field", "fieldConfig": custom},
        {"type": "stat", "title": "sound", "options": {"colorMode": "none"}},
    ]
    blamed = set(re.findall(r"^(\S.*?): error", faults(dashboard, tmp_path), re.MULTILINE))
    assert blamed == {"the dashboard", "panel 'key'", "panel 'option'", "panel 'field'"}


def test_the_schema_is_that_of_the_grafana_in_compose():
    version = json.loads(installed(f"{SCHEMA}/package.json").read_text())["version"]
    assert read("compose.yaml")["services"]["grafana"]["image"].endswith(f":{version}")
