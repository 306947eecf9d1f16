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
    if "duplicate" in checks:
        text += " Recordings that held the same signal counted once."
    if checks & {"confound", "spectra"}:
        text += " An audit of the files found signs that the groups were recorded differently."
    return text


def _setting(name: str, value: object) -> str:
    if isinstance(value, bool):
        value = "on" if value else "off"
    return f"`{name}` {_plain(str(value))}"


def _cleaning(settings: Mapping[str, Mapping[str, Any]], rows: Sequence[Mapping[str, Any]]) -> str:
    def on(name: str) -> bool:
        return any(parameters.get(name) for parameters in settings.values())

    def mean(name: str) -> float:
        values = [row[name] for row in rows if name in row]
        return sum(values) / max(len(values), 1)

    text = "Cleaning was automatic and saw no diagnosis. "
    if on("interference"):
        text += "Narrow lines and their harmonics were lowered to the neighbouring spectrum. "
    if on("bursts"):
        text += (
            "Bursts over four times the usual amplitude were cut out "
            f"({mean('seconds_recorded') - mean('seconds_kept'):.1f} s a recording on average). "
        )
    text += (
        "Flat, loud or unrelated channels were rebuilt by spherical "
        f"splines ({mean('channels_rebuilt'):.1f} a recording)."
    )
    if on("ica"):
        text += (
            " Components of an extended Infomax ICA [@ablin2018] were removed if ICLabel [@piontonachini2019] gave "
            "them a probability of 0.8 or more of being eye, muscle or heart "
            f"({mean('components_removed'):.1f} a recording)."
        )
    return text


def _count(what: str, ours: str, full: str) -> str:
    return f"{what}: {ours}." if ours == full else f"{what}: {ours} (in full, {full})."


def _paper(record: Record, settings: Mapping[str, Any], cited: bool) -> str:
    headline, name = record.headline, _plain(paper_name(record.name))
    if not headline:
        return f"**{name}.** The analysis could not run. {_plain(record.problem)}"
    text = f"**{name}.** We repeated the analysis of {f'@{record.name}' if cited else name}"
    if "people" in headline:
        groups = listed(
            [f"{n} of the group {_plain(group)}" for group, n in headline["people"].items()]
        )
        text += (
            f" on {sum(headline['people'].values())} people ({groups}), with {headline['seconds']:g} "
            f"s a condition at {headline['sfreq']:g} Hz"
        )
    if "highpass" in settings and "lowpass" in settings:
        text += f", filtered from {settings['highpass']:g} to {settings['lowpass']:g} Hz"
    if "channels" in headline:
        text += f". The channels read were {', '.join(headline['channels'])}"
    text += f". Its main analysis is {headline['description']}."
    if headline.get("left_out"):
        text += f" It left out {headline['left_out']} of the people, whose recordings were missing, unusable or too short."
    if others := [_setting(key, value) for key, value in settings.items() if key not in _SAID]:
        text += f" The other settings were {listed(others)}."
    if record.counts:
        text += " The counts were as follows. " + " ".join(
            _count(what, ours, full) for what, (ours, full) in record.counts.items()
        )
    if headline.get("covariates"):
        covariates = _plain(listed(headline["covariates"]["names"]))
        text += (
            f" Group differences were also adjusted for {covariates} by least squares. "
            "The same covariates were classified alone by logistic regression, and "
            "regressed out of the features within the training folds."
        )
    if "variants" not in headline:
        text += " No robustness variant was run."
    return text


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
        entry[1]: entry[0]
        for path in paths
        for entry in re.finditer(r"^@\w+\{(\w+),.*?^\}", path.read_text("utf-8"), re.M | re.S)
    }
    source = ""
    if dataset.citation:
        source += f" ({_plain(dataset.citation)})"
    if dataset.published in entries:
        source += f" [@{dataset.published}]"
    signal = "simulated resting EEG" if dataset.simulated else "resting EEG"
    paragraphs = [
        "# Methods",
        f"We analysed {signal} from the data set "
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
        *(_paper(record, settings[record.name], record.name in entries) for record in papers),
    ]
    text = "\n\n".join(paragraphs) + "\n"
    cited = dict.fromkeys(re.findall(r"(?<!\\)@(\w+)", text))
    return text, "\n\n".join(entries[name] for name in cited if name in entries) + "\n"
