"""The two promises. Each folder of release/ was written by that commit, once and for all."""

import hashlib
import json
import shutil
import tomllib

import pytest
from conftest import ROOT, run
from surface import surface

import maxcls
from maxcls.options._presets import load_preset


@pytest.fixture(params=["d64857b", "529d7b4", "614155c"])
def release(request):
    return ROOT / "tests" / "release" / request.param


def stored(path):
    return json.loads(path.read_text())


def contains(new, old):
    """Whether all of the old is there unchanged. A record may have gained fields."""
    if isinstance(old, dict):
        return all(key in new and contains(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


def test_every_public_name_parameter_and_flag_is_still_there(release):
    now = surface()
    assert {
        name: how for name, how in stored(release / "surface.json").items() if now.get(name) != how
    } == {}


def test_a_preset_keeps_all_its_options(release):
    text = (release / "preset.toml").read_text()
    expected = {key: value for key, value in tomllib.loads(text).items() if key != "version"}
    assert load_preset(release / "preset.toml") == expected != {}
    problem = maxcls.read(ROOT / "examples" / "picnic.wcnf")
    assert maxcls.solve(problem, config=release / "preset.toml", max_rounds=1, threads=1).model


def test_a_recipe_gives_the_files_of_its_manifest(release, tmp_path):
    maxcls.generators.suite(release / "recipe.toml", tmp_path)
    manifest = stored(release / "suite/manifest.json")
    assert contains(json.loads((tmp_path / "manifest.json").read_text()), manifest)
    for entry in manifest["instances"]:
        assert (
            hashlib.sha256((tmp_path / entry["file"]).read_bytes()).hexdigest() == entry["sha256"]
        )


def test_a_campaign_resumes_and_scores_as_it_did(release, tmp_path):
    shutil.copytree(release / "logs", logs := tmp_path / "logs")
    resumed = run("bench", release / "campaign.toml", "--out", logs)
    num_runs = len(list(release.glob("logs/*/*.log")))
    assert resumed.stdout.startswith(f"0 runs made and {num_runs} already done")
    assert contains(
        json.loads((logs / "campaign.json").read_text()), stored(release / "logs/campaign.json")
    )
    scored = run("score", logs, "--instances", release / "suite", "--format", "json")
    assert contains(json.loads(scored.stdout), stored(release / "scores.json"))
    assert json.loads(scored.stdout)["notes"] == {}


def test_a_result_opens_whole(release):
    result = maxcls.Result.from_json((release / "result.json").read_text())
    assert contains(json.loads(result.to_json()), stored(release / "result.json"))
    assert (result.costs, result[3]) == ([6], False)
    assert result.gap == 1 - result.lower_bound / result.cost
    assert maxcls.read(ROOT / "examples" / "picnic.wcnf").cost(result) == result.cost


def test_the_instances_that_a_release_wrote_keep_their_optima():
    release = ROOT / "tests" / "release" / "614155c"
    found = {
        path.name: str(maxcls.solve(maxcls.read(path), timeout=200).cost)
        for path in (release / "written").iterdir()
    }
    assert found == stored(release / "optima.json")
