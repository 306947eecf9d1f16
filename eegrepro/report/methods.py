"""A Methods section for one run, and the references that it cites."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from pandas.api.types import is_numeric_dtype

from eegrepro.datasets.dataset import Dataset
from eegrepro.paths import ROOT, book_folder
from eegrepro.prose import listed
from eegrepro.report.comparison import paper_name
from eegrepro.report.record import Record, Rows

_SAID = (
    "dataset",
    "out",
    "jobs",
    "scheduler",
    "start_from",
    "budget",
    "sites",
    "highpass",
    "lowpass",
    "seconds",
    "patients",
)


def _plain(text: str) -> str:
    """A user's words stay text in Markdown."""
    return re.sub(r"([\\`*_\[\]<>@$#|&])", r"\\\1", " ".join(text.split()))


def _people(dataset: Dataset, audit: Rows) -> str:
    """Who was recorded, and the audit's warnings that bear on every result."""
    sizes = Counter({r.person: r.group for r in dataset.recordings}.values())
    text = f"The table listed {listed([f'{n} people of the group {_plain(group)}' for group, n in sizes.items()])}."
    if "age" in dataset.covariates and is_numeric_dtype(ages := dataset.covariates["age"]):
        text += f" Their mean age was {ages.mean():.1f} (SD {ages.std():.1f})."
    checks = {row["check"] for row in audit if row["severity"] == "warning"}
    text += " Recordings that held the same signal counted once." * ("duplicate" in checks)
    if checks & {"confound", "spectra"}:
        text += " An audit of the files found signs that the groups were recorded differently."
    return text


def _setting(name: str, value: object) -> str:
    return f"`{name}` {('off', 'on')[value] if isinstance(value, bool) else _plain(str(value))}"


def _cleaning(settings: Mapping[str, Mapping[str, Any]], rows: Sequence[Mapping[str, Any]]) -> str:
    def on(name: str) -> bool:
        return any(own.get(name) for own in settings.values())

    def mean(name: str) -> float:
        values = [row[name] for row in rows if name in row]
        return sum(values) / max(len(values), 1)

    text = "Cleaning was automatic and saw no diagnosis. "
    text += "Narrow lines and their harmonics were lowered to the neighbouring spectrum. " * on(
        "interference"
    )
    text += (
        "Bursts over four times the usual amplitude were cut out "
        f"({mean('seconds_recorded') - mean('seconds_kept'):.1f} s a recording on average). "
        * on("bursts")
    )
    text += (
        "Flat, loud or unrelated channels were rebuilt by spherical "
        f"splines ({mean('channels_rebuilt'):.1f} a recording)."
    )
    return text + on("ica") * (
        " Components of an extended Infomax ICA [@ablin2018] were removed if ICLabel [@piontonachini2019] gave them a "
        f"probability of 0.8 or more of being eye, muscle or heart ({mean('components_removed'):.1f} a recording)."
    )


def _paper(record: Record, settings: Mapping[str, Any], cited: bool) -> str:
    own, name = record.headline, _plain(paper_name(record.name))
    if not own:
        return f"**{name}.** The analysis could not run. {_plain(record.problem)}"
    text = f"**{name}.** We repeated the analysis of {f'@{record.name}' if cited else name}"
    if "people" in own:
        groups = listed([f"{n} of the group {_plain(group)}" for group, n in own["people"].items()])
        text += (
            f" on {sum(own['people'].values())} people ({groups}), with {own['seconds']:g} "
            f"s a condition at {own['sfreq']:g} Hz"
        )
    if "highpass" in settings and "lowpass" in settings:
        text += f", filtered from {settings['highpass']:g} to {settings['lowpass']:g} Hz"
    text += f". The channels read were {', '.join(own['channels'])}" if "channels" in own else ""
    text += f". Its main analysis is {own['description']}."
    if own.get("left_out"):
        text += f" It left out {own['left_out']} of the people, whose recordings were missing, unusable or too short."
    if others := [_setting(*own) for own in settings.items() if own[0] not in _SAID]:
        text += f" The other settings were {listed(others)}."
    if record.counts:
        text += " The counts were as follows. " + " ".join(
            f"{what}: {ours}{f' (in full, {full})' * (ours != full)}."
            for what, (ours, full) in record.counts.items()
        )
    if own.get("covariates"):
        text += (
            f" Group differences were also adjusted for {_plain(listed(own['covariates']['names']))} by least squares. "
            "The same covariates were classified alone by logistic regression, and "
            "regressed out of the features within the training folds."
        )
    return text + " No robustness variant was run." * ("variants" not in own)


def methods(
    dataset: Dataset,
    papers: Sequence[Record],
    settings: Mapping[str, Mapping[str, Any]],
    run: Mapping[str, str],
    tables: Mapping[str, Rows],
) -> tuple[str, str]:
    """Markdown with Pandoc's citations, and the BibTeX entries for them."""
    # A copied book may have added papers, or may be older than this file.
    paths = [
        path
        for folder in (ROOT, book_folder())
        if (path := folder / "book" / "references.bib").is_file()
    ]
    entries = {
        found[1]: found[0]
        for path in paths
        for found in re.finditer(r"^@\w+\{(\w+),.*?^\}", path.read_text("utf-8"), re.M | re.S)
    }
    source = f" ({_plain(dataset.citation)})" * bool(dataset.citation)
    source += f" [@{dataset.published}]" * (dataset.published in entries)
    paragraphs = [
        "# Methods",
        f"We analysed {'simulated ' * dataset.simulated}resting EEG from the data set "
        f"“{_plain(dataset.title)}”{source} with eegrepro {run['eegrepro']} "
        f"[@eegrepro], under the budget `{run.get('budget', '')}`. It ran on "
        f"Python {run['Python']}, with MNE-Python {run['mne']} "
        f"[@gramfort2013], scikit-learn {run['scikit-learn']} [@pedregosa2011], "
        f"statsmodels {run['statsmodels']} [@seabold2010], "
        f"NumPy {run['numpy']} and SciPy {run['scipy']}. " + _people(dataset, tables["audit"]),
        _cleaning(settings, tables["quality"]),
        "Each classifier was tested in three ways: as its paper describes; leak-free, "
        "with each person on one side of every split and every "
        "choice fitted on the training people alone; and as its paper describes with the diagnoses permuted among people. "
        "Intervals are 95% percentile intervals from 2,000 resamples of people. "
        "Each claim was judged by rules that were fixed beforehand.",
        *(_paper(own, settings[own.name], own.name in entries) for own in papers),
    ]
    text = "\n\n".join(paragraphs) + "\n"
    cited = dict.fromkeys(re.findall(r"(?<!\\)@(\w+)", text))
    return text, "\n\n".join(entries[name] for name in cited if name in entries) + "\n"
