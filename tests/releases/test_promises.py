"""What a release offered is still offered, and what it stored still opens and means the same."""

import inspect
import json
import shutil
from contextlib import chdir
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shakeint
import shakeint.analysis
from shakeint.cli._main import build_app, main

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/promised.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
OUTPUTS = ("file ", "summary ", "at.csv ", "new/observations.csv ")


def promised(release):
    return json.loads((release / "promised.json").read_text())


def public_objects():
    for module in shakeint, shakeint.analysis:
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            if isinstance(value, type) and not issubclass(value, BaseException):
                yield from ((f"{name}.{n}", getattr(value, n)) for n in vars(value) if n[0] != "_")


def calls(label, value):
    """The object, each keyword that it takes, and each argument that it takes by position."""
    yield label
    if callable(value) and not (isinstance(value, type) and issubclass(value, BaseException)):
        parameters = list(inspect.signature(value).parameters.values())
        yield from (f"{label}({each.name}=)" for each in parameters)
        placed = (each for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD)
        yield from (f"{label}({place}: {each.name})" for place, each in enumerate(placed))


@each_release
def test_python_names_and_arguments_remain(release):
    wanted = {name for name in promised(release)["offered"] if " --" not in name}
    offered = {call for label, value in public_objects() for call in calls(label, value)}
    assert {name for name in wanted - offered if not name.startswith(OUTPUTS)} == set()


@each_release
def test_commands_and_flags_remain(release, capsys):
    record, missing = promised(release), []
    for command in record["commands"]:
        app = reduce(lambda parent, word: parent[word], command.split(), build_app())
        names = {name for argument in app.assemble_argument_collection() for name in argument.names}
        flags = [n.split()[-1] for n in record["offered"] if n.startswith(f"{command} --")]
        main([*command.split(), "--help"])
        helped = capsys.readouterr().out  # the record has the flags that help merely mentions too
        missing += [(command, flag) for flag in flags if flag not in names and flag not in helped]
    assert missing == []


@each_release
def test_stored_files_open_and_give_the_same_files_keys_and_columns(release, tmp_path):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    (tmp_path / "sites.csv").write_text("name,lon,lat\nA,-96.77,35.98\n")
    with chdir(tmp_path):
        for line in (
            "export map --products all",
            "map event --grid kansas.toml --products netcdf -o grid",
            "map event --config config.toml --rules rules.toml --products all -o new",
            "sites event sites.csv -o at.csv",
        ):
            assert main(line.split()) == 0
    offered = {f"file {path.name}" for path in (tmp_path / "new").iterdir()}
    for key, value in json.loads((tmp_path / "new/summary.json").read_text()).items():
        inner = value if isinstance(value, dict) else {}
        offered |= {f"summary {key}.{name}" for name in ("", *inner)}
    for table in "at.csv", "new/observations.csv":
        offered |= {f"{table} {column}" for column in pd.read_csv(tmp_path / table)}
    assert {n for n in promised(release)["offered"] if n.startswith(OUTPUTS)} - offered == set()


@each_release
def test_stored_models_predict_what_they_did(release):
    sites = json.loads((release / "calibration.json").read_text())["measures"]["pgv"]["sites"]
    busiest = int(np.argmax(sites["events"]))
    lon, lat = sites["lon"][busiest], sites["lat"][busiest]

    def ln_pgv(magnitude, source_north, site_north, **model):
        event = shakeint.scenario_event(
            magnitude=magnitude, lon=lon, lat=lat + source_north, depth_km=8
        )
        field = shakeint.condition(event, vs30=600.0, measures="pgv", **model)
        return np.log(field.at({"lon": [lon], "lat": [lat + site_north]})["pgv"][0])

    calibration, gmpe = release / "calibration.json", release / "gmpe.json"
    now = {
        "calibration": [
            ln_pgv(m, north, 0, calibration=calibration) for m in (3.8, 4.8) for north in (0.2, 0.8)
        ],
        "gmpe": [ln_pgv(2.0, 0, north, gmpe=gmpe) for north in (0, 0.1)],
    }
    for name, then in promised(release)["predictions"].items():
        assert now[name] == pytest.approx(then, abs=0.002)


def test_a_calibration_of_version_2_predicts_what_it_did():
    path = Path(__file__).with_name("calibration_version_2.json")
    sites = json.loads(path.read_text())["measures"]["pgv"]["sites"]
    event = shakeint.Event(shakeint.Origin(lon=-97.5, lat=36.0, depth_km=5.0, magnitude=4.2))
    field = shakeint.condition(event, vs30=600.0, measures="pgv", calibration=path)
    now = np.log(field.at({"lon": sites["lon"], "lat": sites["lat"]})["pgv"]).tolist()
    then = [-1.968, -2.679, -1.667, -0.415, -0.12, -1.239, -1.137, -2.21]
    assert now == pytest.approx(then, abs=0.002)
