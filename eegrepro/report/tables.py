"""The tables that several papers need: scores, differences between the groups, and microstate classes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.data.channels import positions
from eegrepro.microstates.naming import CLASSES, canonical_maps, has_letter, name_classes
from eegrepro.prose import title
from eegrepro.report.page import table
from eegrepro.stats.estimates import Estimate
from eegrepro.stats.groups import Effect

_ENOUGH = 39


def few_permutations(cells: Iterable[Any]) -> str:
    """A caveat if any of these scores is shuffled too few times to have a middle 95%, else nothing."""
    counts = [cell.singles.size for cell in cells if isinstance(cell, Estimate)]
    least = min(filter(None, counts), default=_ENOUGH)
    if least >= _ENOUGH:
        return ""
    return f"Shuffled is a range, of as few as {least} permutations"


def score_table(scores: pd.DataFrame, caption: str, *, folded: bool = False) -> None:
    """Show the table of `Claims.beside`. Estimates have their intervals, and plain numbers are shares."""
    shown = scores.dropna(axis=1, how="all").rename(index=title, columns=title)
    formats = dict.fromkeys(shown.select_dtypes("number"), ".1%")
    if caveat := few_permutations(scores.to_numpy().flat):
        caption = f"{caption.rstrip('.')}. {caveat}."
    table(shown, caption, formats=formats, folded=folded)


def group_table(
    values: Mapping[Any, Any] | pd.DataFrame,
    y: IntArray,
    effects: Mapping[Any, Effect],
    caption: str,
    *,
    more: Mapping[str, Any] | None = None,
    medians: bool = False,
    folded: bool = False,
) -> None:
    """Show each measure in the controls and in the patients, with its test and Cohen's d.

    Parameters
    ----------
    values : dict or DataFrame
        For each measure, a value for each label in `y`.
    effects : dict
        From `compare_columns`. It may hold further measures.
    more : dict, optional
        Further columns, each with a cell for each measure. A heading that ends in " p" marks p values.
    medians : bool
        Whether to give medians and quartiles, in place of means and standard deviations.
    """

    def summary(group: pd.Series) -> str:
        digits = int(np.clip(2 - np.floor(np.log10(group.abs().max() or 1)), 1, 4))
        if medians:
            median, low, high = group.quantile([0.5, 0.25, 0.75])
            return f"{median:.{digits}f} ({low:.{digits}f}, {high:.{digits}f})"
        return f"{group.mean():.{digits}f} ± {group.std():.{digits}f}"

    rows = {}
    for name, column in values.items():
        groups, effect = pd.Series(np.asarray(column, float)).groupby(np.asarray(y)), effects[name]
        rows[title(name)] = {
            "Controls": summary(groups.get_group(0).dropna()),
            "Patients": summary(groups.get_group(1).dropna()),
            "d (95% interval)": effect,
            "Test": f"{effect.test} = {effect.statistic:+.2f}",
            "p": effect.p,
        }
    frame = pd.DataFrame(rows.values(), list(rows))
    for heading, cells in (more or {}).items():
        if any(cell != "" for cell in cells):
            frame[heading] = [None if cell == "" else cell for cell in cells]
    formats = {name: "p" for name in frame if name == "p" or name.endswith(" p")}
    table(frame, caption, formats=formats, folded=folded)


def letter_table(maps: FloatArray, by_fold: Sequence[FloatArray], channels: Sequence[str]) -> None:
    """Show how well everyone's four microstate maps earn their letters, and how well each fold's do."""
    where = positions(channels)
    shared, match = name_classes(maps, where)
    named = [name_classes(fold, where) for fold in by_fold]
    fold_maps = np.array([ordered for ordered, _ in named])
    fold_match = np.array([correlations for _, correlations in named])
    earned = np.sum([has_letter(fold, where) for fold in by_fold], axis=0)
    columns = {
        "Has its letter": has_letter(maps, where),
        "r with the ideal map": match,
        "Resembles most": [
            CLASSES[i] for i in np.abs(canonical_maps(where) @ shared.T).argmax(axis=0)
        ],
        "Folds in which it has its letter": [f"{n} of {len(by_fold)}" for n in earned],
        "Their lowest r with the ideal map": fold_match.min(axis=0),
        "Their lowest r with everyone's map": np.abs((fold_maps * shared).sum(axis=-1)).min(axis=0),
    }
    caption = (
        "The classes and their letters. Each fold clusters its training people and names the maps by the same ideal "
        "ones, so the folds are aligned without a test person. A letter needs r ≥ 0.71, and no better fit to another."
    )
    formats = {name: ".2f" for name in columns if "r with" in name}
    table(pd.DataFrame(columns, list(CLASSES)), caption, formats=formats)
