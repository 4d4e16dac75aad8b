"""How a release's public surface is written down, and the answers asked of its saved models."""

import inspect
import pkgutil
from pathlib import Path

import click
import numpy as np
import pandas as pd

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/signatures.json"))


def parameters(function):
    """Each parameter's name, kind and default, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def resolve(name, results):
    """A public object, or a method of one of the `results`, whose classes have no public path."""
    owner, _, member = name.partition(".")
    return getattr(results[owner], member) if owner in results else pkgutil.resolve_name(name)


def results_of(model):
    from wcf_core import permutation_test

    effects = model.effects("control", by="site")
    return {
        "effects": effects,
        "contrast": effects.contrast("p90", "p10"),
        "tests": effects.test(),
        "treated": model.effects(target="treated"),
        "curve": model.quantile_effects(),
        "conditional": model.conditional_effects("x", at=[-0.3, 0.3], bandwidth=0.8),
        "projection": model.best_linear_projection(),
        "overlap": model.overlap(),
        "balance": model.balance(),
        "permutation": permutation_test(model.units_, adjust=True, n_permutations=99),
    }


def answers_of(model):
    tables = {name: result.tidy() for name, result in results_of(model).items()}
    law = model.predict_law(model.units_.X[:3], 1)
    return tables | {"law": pd.DataFrame(law.expect(np.asarray)).add_prefix("q")}


def options(command):
    """Each flag and argument of a click command: whether it is required, and what it takes."""
    found = {}
    for param in command.params:
        takes = "nothing" if getattr(param, "is_flag", False) else param.type.name
        choices = list(param.type.choices) if isinstance(param.type, click.Choice) else []
        default = param.default if isinstance(param.default, str | int | float) else None
        for flag in param.opts:
            found[flag] = [param.required, takes, choices, default or None]
    return found


def files_in(folder):
    """Every file by its place in the folder, with its columns if it is a CSV."""
    return {
        path.relative_to(folder).as_posix(): (
            list(pd.read_csv(path, nrows=0)) if path.suffix == ".csv" else []
        )
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not path.name.startswith(".")
    }
