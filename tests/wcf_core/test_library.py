"""`wcf_core` is all that a Python user needs."""

import inspect
import os
import subprocess
import sys
from importlib.metadata import version

import pytest

import wcf_core
from tests.released import surface
from wcf_core import learners

PROGRAM = """
import sys
import wcf_core

records = wcf_core.datasets.example_records(60, 10)
roles = dict(unit="class_id", outcome="score", treatment="tutoring", covariates=["lunch"])
model = wcf_core.WassersteinCausalForest.paper(0, n_rounds=2)
model.fit(wcf_core.Units.from_long(records, **roles)).save("model.wcf")
effects = wcf_core.WassersteinCausalForest.load("model.wcf").effects()
print(effects)
assert "matplotlib" not in sys.modules
effects.plot().savefig("effects.png")
assert "matplotlib.pyplot" not in sys.modules
"""


def test_a_program_runs_beside_files_that_shadow_the_other_packages(tmp_path):
    for name in ("applications", "star", "minwage", "kenya", "simulations"):
        (tmp_path / f"{name}.py").write_text("raise RuntimeError('this is the user\\'s file')")
    (tmp_path / "program.py").write_text(PROGRAM)
    printed = subprocess.check_output([sys.executable, "program.py"], cwd=tmp_path, env=os.environ)
    assert b"std_error" in printed
    assert (tmp_path / "effects.png").read_bytes().startswith(b"\x89PNG")


def test_the_version_is_the_installed_one():
    assert wcf_core.__version__ == version("wasserstein-causal-forests")


def public_callables():
    model = wcf_core.WassersteinCausalForest.load(surface.RELEASES[0] / "paper.wcf")
    modules = (wcf_core, wcf_core.datasets, learners)
    public = [getattr(module, name) for module in modules for name in module.__all__]
    yield from (
        each for each in public if not inspect.isclass(each) or "errors" not in each.__module__
    )
    results = {type(result) for result in surface.results_of(model).values()}
    for owner in [*filter(inspect.isclass, public), *results]:
        for name, member in inspect.getmembers(owner, inspect.isroutine):
            if name[0] != "_" and (getattr(member, "__module__", "") or "").startswith("wcf_core"):
                yield member


@pytest.mark.filterwarnings("ignore::wcf_core.WCFWarning")
def test_every_public_docstring_names_its_parameters_and_what_it_returns():
    for member in public_callables():
        doc, signature = inspect.getdoc(member) or "", inspect.signature(member)
        section = doc.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
        heads = [line.partition(" : ")[0] for line in section.splitlines() if line[0] != " "]
        documented = {name.strip(" *") for head in heads for name in head.split(",")}
        assert documented == signature.parameters.keys() - {"self"}, member
        if not inspect.isclass(member) and signature.return_annotation not in (None, "None"):
            assert "Returns\n-------\n" in doc, member
