"""The plan of a study's size, from the config's `power` block or the command line's flags."""

from pathlib import Path
from typing import Any

import pandas as pd

from toxoverlap.errors import InputError, listing
from toxoverlap.evidence import Evidence, pick_contrasts
from toxoverlap.files import write_json
from toxoverlap.inputs.results import read_results
from toxoverlap.inputs.table import open_table
from toxoverlap.power.pilot import pilot_scenario
from toxoverlap.power.sample_size import Plan, replicates
from toxoverlap.power.scenario import Scenario, assumed_scenario
from toxoverlap.tsv import write_table

_ASSUMED = ("conditions", "responders", "responding", "partial_responders")
_EITHER = ("at_least", "shared_control", "effect", "genes")
_SIZES = ["n_treated", "n_control"]


def write_plan(
    settings: dict[str, Any], *, alpha: float, seed: int, table: Path, summary: Path
) -> None:
    """Write the power curves as TSV, and the assumptions and advice as JSON."""
    scenario, plan = make_plan(settings, alpha=alpha, seed=seed)
    write_table(table, plan.table)
    facts = {"settings": settings | {"alpha": alpha, "seed": seed}, "target": plan.target}
    facts |= {"scenario": scenario.description, "animals": plan.animals, "advice": plan.advice}
    write_json(summary, facts)


def make_plan(settings: dict[str, Any], *, alpha: float, seed: int) -> tuple[Scenario, Plan]:
    """A key that is absent or None takes its default."""
    given = {key: value for key, value in settings.items() if value is not None}
    if given.get("at_least") == "all":
        del given["at_least"]
    assumed = {key: given.pop(key) for key in _ASSUMED if key in given}
    either = {key: given.pop(key) for key in _EITHER if key in given}
    pilot, where = given.pop("pilot", None), given.pop("where", {})
    if pilot is not None and assumed:
        raise InputError(f"A pilot takes the place of {listing(assumed)}. Give one or the other.")
    if pilot is not None:
        scenario = pilot_scenario(read_pilot(Path(pilot), where), seed=seed, **either)
    elif where:
        raise InputError("`where` picks a pilot's contrasts, but there is no `pilot`. Remove it.")
    else:
        scenario = assumed_scenario(**assumed, **either)
    return scenario, replicates(scenario, alpha=alpha, seed=seed, **given)


def read_pilot(folder: Path, where: dict[str, Any]) -> Evidence:
    """The contrasts of a finished run that match `where`, with their design and group sizes."""
    path = folder / "contrasts.tsv"
    if not path.is_file():
        raise InputError(
            f"There is no {path}. A pilot is the folder of a finished run, results/<name>."
        )
    table = open_table(path)
    cells = table.text(range(len(table.header)))
    contrasts = pd.DataFrame(dict(zip(table.header, cells, strict=True)))
    if absent := [name for name in ("contrast", *_SIZES, "file") if name not in contrasts]:
        raise InputError(
            f"{path} has no column {listing(absent)}. A pilot must be a run on an expression "
            "matrix; otherwise state the effect and the share of responders instead."
        )
    contrasts = contrasts.set_index("contrast", drop=False)
    labels = contrasts.iloc[:, : table.header.index(_SIZES[0])]
    picked = pick_contrasts(labels, where)
    sizes = contrasts.loc[picked, _SIZES].apply(pd.to_numeric, errors="coerce")
    if not picked:
        raise InputError(f"No contrast in {path} matches `where`. It has {listing(labels.index)}.")
    if not (sizes > 0).all(axis=None):
        raise InputError(
            f"{path} does not give the size of every group. A pilot must be a run on an "
            "expression matrix; otherwise state the effect and the share of responders instead."
        )
    results = read_results({name: (folder / contrasts.at[name, "file"], None) for name in picked})
    design = labels.loc[picked].drop(columns="contrast")
    return Evidence(results.p, results.effect, df=results.df, design=design, sizes=sizes)
