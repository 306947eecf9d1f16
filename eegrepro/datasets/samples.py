"""A few people of each group of a public data set, under a name such as "mumtaz-6"."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from eegrepro.data.recording import Recording
from eegrepro.data.words import natural
from eegrepro.errors import InputError


def split_name(name: str) -> tuple[str, int] | None:
    """The data set and the people a group that a sample's name stands for.

    Examples
    --------
    >>> split_name("mumtaz-6"), split_name("mumtaz")
    (('mumtaz', 6), None)
    """
    match = re.fullmatch(r"(\w+)-([1-9][0-9]{0,5})", name)
    return (match[1], int(match[2])) if match else None


def first_people(recordings: Sequence[Recording], count: int) -> set[str]:
    """Of each group, the first `count` people by name who have every condition and no copied file.

    Only the published table decides, so everyone gets the same people, before any is downloaded.
    """
    conditions = {recording.condition for recording in recordings}
    copies = Counter(recording.content for recording in recordings)
    recordings_of: dict[str, list[Recording]] = defaultdict(list)
    for recording in recordings:
        recordings_of[recording.person].append(recording)
    eligible: dict[str, list[str]] = {recording.group: [] for recording in recordings}
    for person in sorted(recordings_of, key=natural):
        theirs = recordings_of[person]
        complete = {recording.condition for recording in theirs} == conditions
        if complete and all(copies[recording.content] == 1 for recording in theirs):
            eligible[theirs[0].group].append(person)
    for group, people in eligible.items():
        if len(people) < count:
            raise InputError(
                f'The group "{group}" has {len(people)} people with all their recordings, not {count}. '
                "Ask for fewer, or take the whole data set."
            )
    return {person for people in eligible.values() for person in people[:count]}
