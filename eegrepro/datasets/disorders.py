"""Which disorder the names of a data set's groups suggest."""

import re
from collections.abc import Iterable, Mapping

from eegrepro.data.words import fold, is_control
from eegrepro.datasets.findings import Finding, quoted

DEPRESSION = "depression"
_WORDS = {
    DEPRESSION: r"m?dd|mde|dep|trd|depress\w*|dépress\w*|depresi\w*|抑郁\w*",
    "schizophrenia": r"sz|scz|sch|schiz\w*|psychos[ie]s|精神分裂\w*",
    "dementia": r"ad|ftd|dlb|alz\w*|dement\w*|demenz",
    "mild cognitive impairment": r"a?mci",
    "Parkinson's disease": r"pd|parkinson\w*",
    "bipolar disorder": r"bd|bipolar",
    "anxiety": r"gad|anxi\w*",
    "ADHD": r"adhd",
    "autism": r"asd|autis\w*",
    "epilepsy": r"epilep\w*",
    "PTSD": r"ptsd",
    "OCD": r"ocd",
    "addiction": r"aud|alcohol\w*|addict\w*",
    "insomnia": r"insomnia\w*",
}
_HEALTHY = re.compile(r"(?<!non-)(?<!non )(?<!not )\b(healthy|controls?|neurotypical)\b")


def disorders_in(text: str) -> list[str]:
    """The disorders that a group's name or description mentions.

    Examples
    --------
    >>> disorders_in("Alzheimer Disease Group"), disorders_in("SZ_1"), disorders_in("patients")
    (['dementia'], ['schizophrenia'], [])
    """
    words = re.findall(r"[^\W\d_]+", fold(text))
    return [
        disorder
        for disorder, pattern in _WORDS.items()
        if any(re.fullmatch(pattern, word) for word in words)
    ]


def is_depression(disorder: str) -> bool:
    """Whether this is the papers' disorder, as "MDD" and "major depressive disorder" are."""
    return disorders_in(disorder) == [DEPRESSION]


def controls_among(groups: Iterable[str], descriptions: Mapping[str, str]) -> list[str]:
    """The groups that are plainly healthy: by their name or else by their description, under its folded name."""
    groups = list(groups)
    named = [group for group in groups if is_control(group)]
    return named or [g for g in groups if _HEALTHY.search(fold(descriptions.get(fold(g), "")))]


def other_disorders(groups: Iterable[str], descriptions: Mapping[str, str]) -> list[str]:
    """What the patients seem to have. Nothing if any group is depressed."""
    groups = list(groups)
    controls = controls_among(groups, descriptions)
    texts = [descriptions.get(fold(group), group) for group in groups if group not in controls]
    suggested = list(dict.fromkeys(name for text in texts for name in disorders_in(text)))
    return [] if DEPRESSION in suggested else suggested


def disorder_findings(
    stated: str | None, groups: Iterable[str], descriptions: Mapping[str, str]
) -> list[Finding]:
    """A question if the manifest is silent and the groups suggest another disorder; else what follows from it."""
    if stated and not is_depression(stated):
        message = f'The disorder is "{stated}". The papers are on depression, so you get every result and no verdict.'
        return [Finding("disorder", "info", "", message)]
    if not stated and (suggested := other_disorders(groups, descriptions)):
        message = (
            f"Are the patients depressed? Their groups suggest {quoted(suggested)}. Until dataset.yml gives the "
            f'"disorder", as in "disorder: {suggested[0]}", the claims about depression are judged on them.'
        )
        return [Finding("disorder", "warning", "", message)]
    return []
