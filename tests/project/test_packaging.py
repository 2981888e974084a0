import pytest
import yaml
from support.pins import PLATFORMS, PROJECT, PYTHONS, ROOT, applying, pins

import nhsync


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("extra", PROJECT["optional-dependencies"])
def test_the_pins_satisfy_the_project(platform, extra):
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"][extra]
    for python in PYTHONS:
        pinned = pins(python, platform, "requirements.txt", f"requirements-{extra}.txt")
        for each in applying(wanted, python, platform):
            assert pinned[each.name] in each.specifier


def test_the_peers_stay_out_of_the_default_install():
    default = pins("3.11", "Linux x86-64", "requirements.txt", "requirements-test.txt")
    assert not set(default) & set(PROJECT["optional-dependencies"]["bench"])


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_conda_environment_has_the_same_pins(platform):
    *conda, pip = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    pinned = pins("3.11", platform, "requirements.txt")
    assert "python=3.11" in conda
    assert {
        (r.name, *r.extras, str(r.specifier)) for r in applying(pip["pip"], "3.11", platform)
    } == {
        (r.name, *r.extras, f"=={pinned[r.name]}")
        for r in applying(PROJECT["dependencies"], "3.11", platform)
    }


def test_the_citation_describes_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (nhsync.__version__, PROJECT["license"])
