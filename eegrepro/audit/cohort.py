"""Who enters one analysis, and who is left out and why."""

import re
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from eegrepro.arrays import Array
from eegrepro.audit.audit import Audit
from eegrepro.data.limits import FEWEST_CHOSEN_SITES
from eegrepro.data.signal import SITES
from eegrepro.data.sites import ALL, extend_regions, in_order
from eegrepro.data.words import CONDITIONS
from eegrepro.datasets.dataset import Dataset, Recording
from eegrepro.errors import CannotRun, InputError, did_you_mean
from eegrepro.store.entries import Result

LEAST_PEOPLE = 5
_LEAST_SITES = 12
# To keep a person, everyone's length may fall to this share. One burst can cost two segments of six.
_SHORTEST_SHARE = 2 / 3
BURSTS_CUT = "once bursts are cut out"
_DEPRESSED = re.compile("^m?dd$|depress", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Cohort:
    """The people of one analysis, each with every one of its conditions.

    Attributes
    ----------
    people, y : arrays, shape (n_people,)
        Names, and positions in `groups`.
    groups : tuple of str
        The controls come first.
    channels : tuple of str
        The sites that most recordings of each group have. The others' are interpolated.
    seconds : float
        The length that everyone has in whole segments, at most the length asked for.
    sfreq, highest_hz : float
        The lowest sampling rate, and the highest frequency that the recordings hold.
    left_out : DataFrame
        The columns person, group and reason.
    limits : tuple of str
        Each way in which the data fall short of what was asked for.
    segment : float
        The seconds in each of the whole segments in which length is counted.
    people_at : tuple of (seconds, people)
        How many people each length would keep, from the longest that was asked for down.
    """

    people: Array
    y: Array
    groups: tuple[str, ...]
    conditions: tuple[str, ...]
    channels: tuple[str, ...]
    seconds: float
    sfreq: float
    highest_hz: float
    recordings: dict[tuple[str, str], tuple[Recording, ...]]
    left_out: pd.DataFrame
    limits: tuple[str, ...]
    segment: float = 2
    people_at: tuple[tuple[float, int], ...] = ()

    def require_length(self, stretches: Mapping[Recording, Sequence[float]]) -> None:
        """Refuse to go on if cleaning leaves anyone less than `seconds` of these recordings."""
        left: dict[str, float] = defaultdict(float)
        for recording, lengths in stretches.items():
            who = f"{recording.person} ({CONDITIONS[recording.condition]})"
            left[who] += _whole_seconds(lengths, self.segment)
        if short := [f"{who} has {s:g} s" for who, s in left.items() if s < self.seconds - 1e-6]:
            raise CannotRun(
                f"It needs {self.seconds:g} s a person, in segments of {self.segment:g} s. Once bursts "
                f"are cut out, {', '.join(short)}. Ask for fewer seconds, or leave these people out."
            )

    def keep(self, mask: Array) -> "Cohort":
        """The same cohort with only the people whom the mask marks."""
        return replace(self, people=self.people[mask], y=self.y[mask])

    def regions(self, regions: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
        """A paper's regions of 10-20 sites, on these channels. Empty ones are left out.

        A site beyond the 19 goes where the nearest of them does.
        """
        return extend_regions(regions, self.channels)

    def rows(self, results: Sequence[Result], name: str) -> tuple[Array, Array, Array]:
        """Stack one array of segments a person, and give each row's label and person: X, y, people."""
        counts = [len(result[name]) for result in results]
        stacked = np.concatenate([result[name] for result in results])
        return stacked, np.repeat(self.y, counts), np.repeat(self.people, counts)


def _whole_seconds(stretches: Sequence[float], segment: float) -> float:
    return sum((stretch + 1e-6) // segment for stretch in stretches) * segment


def _groups(dataset: Dataset, audit: Audit, most: int, patients: str) -> tuple[str, ...]:
    if not dataset.groups:
        raise CannotRun("No recording can be used.")
    control, *others = dataset.groups
    if not others:
        raise CannotRun(f'It compares groups, and "{control}" is the only one.')
    if patients:
        if patients not in others:
            raise InputError(
                f'patients: there is no patient group "{patients}".{did_you_mean(patients, others)}'
            )
        return control, patients

    size = {group: len({r.person for r in audit.usable if r.group == group}) for group in others}
    # A group that is too small for the folds must not stop the others.
    large = [group for group in others if size[group] >= LEAST_PEOPLE] or others
    compared = sorted(large, key=lambda group: (not _DEPRESSED.search(group), -size[group]))[
        : most - 1
    ]
    return control, *(group for group in others if group in compared)


def _not_compared(group: str, audit: Audit, most: int, patients: str) -> str:
    """Why a group is not compared, and how to get it."""
    opening = f'The group "{group}" is not compared'
    size = len({r.person for r in audit.usable if r.group == group})
    if size < LEAST_PEOPLE:
        return f"{opening}: that takes {LEAST_PEOPLE} people with usable recordings, and it has {size}."
    why = f'"patients" names "{patients}"' if patients else f"the method takes only {most} groups"
    return (
        f"{opening}, since {why}. To set it against the controls, run again with "
        f"-p patients {shlex.quote(group)} and another --out."
    )


def select(
    dataset: Dataset,
    audit: Audit,
    *,
    conditions: Sequence[str] = ("EC",),
    seconds: float,
    at_least: float,
    segment: float = 2,
    max_groups: int = 2,
    patients: str = "",
    stretches: Mapping[Recording, Sequence[float]] | None = None,
) -> Cohort:
    """The people who have `seconds` of each condition, counted in whole segments of `segment` seconds.

    Where the data fall short, the analysis runs in part, and `limits` says how. A condition is dropped
    if fewer than five people of a group have it. If most of a group lack `seconds`, the length falls
    to what three quarters of each group have, down to `at_least`. It then falls further, by up to a
    third, to keep those who have a little less. A public data set's does not: its cohorts are those
    of its published results. Beyond `max_groups`, the depressed
    or else the largest patient groups stay, unless `patients` names one. `stretches` gives the seconds
    that are left of each recording once its bursts are cut out.
    """
    if not 0 < segment <= seconds:
        raise InputError(
            f"The segments must be longer than 0 s and fit into {seconds:g} s, not {segment:g} s."
        )
    groups = _groups(dataset, audit, max_groups, patients)
    at_least = max(segment, min(at_least, seconds))
    limits = [
        _not_compared(group, audit, max_groups, patients)
        for group in dataset.groups
        if group not in groups
    ]
    recordings: dict[tuple[str, str], tuple[Recording, ...]] = defaultdict(tuple)
    length: dict[tuple[str, str], float] = defaultdict(float)
    uncut: dict[tuple[str, str], float] = defaultdict(float)
    for recording in audit.usable:
        recordings[recording.person, recording.condition] += (recording,)
        whole = audit.facts[recording].stretches
        uncut[recording.person, recording.condition] += _whole_seconds(whole, segment)
        left = whole if stretches is None else stretches[recording]
        length[recording.person, recording.condition] += _whole_seconds(left, segment)
    group_of = {recording.person: recording.group for recording in dataset.recordings}
    members = {
        group: sorted(person for person in group_of if group_of[person] == group)
        for group in groups
    }

    def lengths(wanted: Sequence[str]) -> list[list[float]]:
        """In each group, each person's shortest condition, if that is long enough to use."""
        shortest = [
            [min(length[person, c] for c in wanted) for person in members[group]]
            for group in groups
        ]
        return [sorted((x for x in group if x >= at_least), reverse=True) for group in shortest]

    options = [tuple(conditions), *((condition,) for condition in conditions)]
    analysed = next(
        (option for option in options if min(map(len, lengths(option))) >= LEAST_PEOPLE), None
    )
    if analysed is None:
        best = max(options, key=lambda option: min(map(len, lengths(option))))
        counts = " and ".join(
            f'{len(x)} of "{group}"' for group, x in zip(groups, lengths(best), strict=True)
        )
        raise CannotRun(
            f"It needs {LEAST_PEOPLE} people a group with {at_least:g} s of usable signal, "
            f"{' or '.join(CONDITIONS[c] for c in conditions)}. The data have {counts}."
        )
    limits += [
        f"Too few people have {CONDITIONS[c]} recordings to analyse them."
        for c in conditions
        if c not in analysed
    ]

    asked = common = seconds // segment * segment
    if any(group[max(LEAST_PEOPLE, len(group) // 2) - 1] < asked for group in lengths(analysed)):
        common = min(
            group[max(LEAST_PEOPLE, -(-3 * len(group) // 4)) - 1] for group in lengths(analysed)
        )
    available = [min(x, asked) for group in lengths(analysed) for x in group]
    if not dataset.published:
        common = min(x for x in available if x >= _SHORTEST_SHARE * common - 1e-6)
    if common < asked:
        limits.append(f"The recordings give {common:g} s a person, in place of {asked:g} s.")

    def why_not(person: str) -> str:
        for condition in analysed:
            if not recordings[person, condition]:
                lost = audit.left_out.query("person == @person and condition == @condition").reason
                return f"{CONDITIONS[condition].capitalize()}: {next(iter(lost), 'no recording.')}"
            if length[person, condition] < common:
                whole = uncut[person, condition]
                has = (
                    f"{whole:g} s"
                    if whole < common
                    else f"{length[person, condition]:g} s {BURSTS_CUT}"
                )
                return f"{CONDITIONS[condition].capitalize()}: {has}, under {common:g} s."
        return ""

    reasons = {person: why_not(person) for group in groups for person in members[group]}
    people = sorted(person for person, reason in reasons.items() if not reason)
    chosen = {
        (person, condition): recordings[person, condition]
        for person in people
        for condition in analysed
    }
    facts = [audit.facts[recording] for parts in chosen.values() for recording in parts]
    # A site that one group mostly lacks would be interpolated in it alone, and so tell the groups apart.
    caps = [
        [audit.facts[r].channels for parts in chosen.values() for r in parts if r.group == group]
        for group in groups
    ]
    asked_for = dataset.sites or SITES
    if asked_for == ALL:
        asked_for = in_order(site for fact in facts for site in fact.channels)
    channels = tuple(
        site
        for site in asked_for
        if all(2 * sum(site in x for x in group_caps) > len(group_caps) for group_caps in caps)
    )
    least, which = (FEWEST_CHOSEN_SITES, "") if dataset.sites else (_LEAST_SITES, " of the 10-20")
    if len(channels) < least:
        raise CannotRun(
            f"It needs {least}{which} sites in most recordings of each group. They have {len(channels)}."
        )
    if len(channels) < len(asked_for):
        limits.append(
            f"Not every recording has {', '.join(s for s in asked_for if s not in channels)}."
        )
    if dataset.sites and (lacking := [site for site in SITES if site not in asked_for]):
        limits.append(f"Of the 10-20 sites, it goes without {', '.join(lacking)}.")
    return Cohort(
        people=np.array(people),
        y=np.array([groups.index(group_of[person]) for person in people]),
        groups=groups,
        conditions=analysed,
        channels=channels,
        seconds=float(common),
        sfreq=float(min(fact.sfreq for fact in facts)),
        highest_hz=float(min(fact.highest_hz for fact in facts)),
        recordings=chosen,
        left_out=pd.DataFrame(
            [(person, group_of[person], reason) for person, reason in reasons.items() if reason],
            columns=["person", "group", "reason"],
        ),
        limits=tuple(limits),
        segment=segment,
        people_at=tuple(
            (float(option), sum(x >= option for x in available))
            for option in sorted(set(available), reverse=True)
        ),
    )
