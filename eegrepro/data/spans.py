"""Which parts of a file are continuous, clean and in the wanted condition."""

import re
from collections.abc import Iterable, Iterator, Sequence

from eegrepro.data.recording import Markers, ReadOptions
from eegrepro.data.words import CONDITIONS, condition_of, fold
from eegrepro.errors import InputError

Span = tuple[float, float]
Event = tuple[float, float, str]

# Many formats give an instant the length of a sample or of a trigger pulse.
_INSTANT_SECONDS = 1.0
_BAD = ("bad", "impedance")
_JOINS = ("edge", "boundary", "discontinuity", "new segment", "dc correction", "rec start")
_DROPOUTS = ("amplifier disconnected", "amplifier reconnected")
# EEGLAB's boundary among numeric events, ANT's and EGI's.
_JOIN_CODES = {"-99", "-99.0", "__", "epoc"}
_PROVOCATION = re.compile(
    r"h[iy]perventil|photic|(ph|f)oto ?stim|strobo|\b(hvt?|ips|photo|flash)\b"
)
_TASK = re.compile(r"\b(task|oddball|arithmetic|n ?back|stroop|flanker)\b")
_NO_TASK = re.compile(r"\b(rest|baseline|eye|(pre|no|e[co])\b)")
UNKNOWN_MARKERS = (
    "Some markers are not known, so the rest runs on through them. `eegrepro check` lists them. If one ends "
    'the rest, give "stop" in the table or, for a file of both conditions, "events: end" in the manifest.'
)


def usable_spans(events: Sequence[Event], seconds: float, options: ReadOptions) -> list[Span]:
    """The (start, stop) times to read from a file of this length that holds these events.

    Examples
    --------
    >>> usable_spans([(20, 5, "BAD_move"), (40, 0, "boundary")], 60, ReadOptions(start=10))
    [(10, 20), (25, 40), (40, 60)]
    """
    start, stop = options.start or 0, seconds if options.stop is None else options.stop
    if start >= seconds or stop > seconds + _INSTANT_SECONDS:
        raise InputError(
            f"The span from {start:g} to {stop:g} s runs past the end of the file, at {seconds:g} s. "
            'Give "start" and "stop" in seconds.'
        )
    stop = min(stop, seconds)
    if late := [begin for begin, _ in options.bad_spans if begin >= seconds]:
        raise InputError(
            f'A span of "bad_spans" starts at {late[0]:g} s, and the file ends at {seconds:g} s. '
            "Give them in seconds."
        )
    if options.markers:
        marked = _marked(options.sidecar or events, options.markers, seconds)
        spans = [(max(a, start), min(b, stop)) for a, b in marked if a < stop and b > start]
    else:
        spans = [(start, min([stop, *_early_ends(events, options)]))]
    return _without(spans, sorted([*_cuts([*events, *options.sidecar]), *options.bad_spans]))


def _early_ends(events: Sequence[Event], options: ReadOptions) -> list[float]:
    """When provocations and tasks begin, in a file that is listed as one condition up to its end."""
    marks = (options.sidecar or events) if options.stop is None else ()
    return [t for t, _, label in marks if t >= (options.start or 0) and _is_activity(label)]


def marker_warnings(events: Sequence[Event], options: ReadOptions) -> Iterator[str]:
    """What the user should know of a file's markers. It quotes none, since they may be personal."""
    if unknown_markers(events, options):
        yield UNKNOWN_MARKERS
    if not options.markers and _early_ends(events, options):
        yield 'The rest ends where a provocation or task is marked. A "stop" in the table overrules that.'


def marked_seconds(
    events: Sequence[Event], spans: Sequence[Span], options: ReadOptions
) -> dict[str, float]:
    """How much of these spans the markers give to each condition that they name, if they did not choose them.

    Examples
    --------
    >>> marked_seconds([(14, 0, "Eyes open")], [(0, 36)], ReadOptions())
    {'EO': 22}
    """
    if options.markers or not spans:
        return {}
    events = options.sidecar or events
    named = {_condition(label) for label in {label for *_, label in events}}
    return {
        condition: sum(
            max(min(stop, end) - max(start, begin), 0)
            for start, stop in _marked(events, Markers(condition), spans[-1][1])
            for begin, end in spans
        )
        for condition in CONDITIONS
        if condition in named
    }


def unknown_markers(events: Sequence[Event], options: ReadOptions) -> set[str]:
    """The labels that are passed over. One that shares its time with a known one is another name for it."""
    events, markers = options.sidecar or events, options.markers or Markers("")
    labels = {label for *_, label in events}
    known = {label for label in labels if is_cut(label) or _begins(label, markers) is not None}
    times = {onset for onset, _, label in events if label in known and not is_cut(label)}
    others = {label for onset, _, label in events if onset not in times} - known - {"", "n/a"}
    # BrainVision writes these two by itself.
    return {label for label in others if not _is(label, "time 0", "syncstatus")}


def _is(label: str, *kinds: str) -> bool:
    """BrainVision puts a marker's type first, as in "Comment/BAD_move"."""
    return any(part.startswith(kinds) for part in fold(label).split("/", 1))


def is_cut(label: str) -> bool:
    """Whether an event marks bad signal or a join."""
    return _is(label, *_BAD, *_JOINS, *_DROPOUTS) or bool(_spellings(label) & _JOIN_CODES)


def _condition(label: str) -> str | None:
    return condition_of(label.rpartition("/")[2])


def _is_activity(label: str) -> bool:
    """Whether an event marks a provocation or a task.

    Examples
    --------
    >>> [_is_activity(label) for label in ("HV 1 min", "Comment/task_2", "task-rest", "photodiode")]
    [True, True, False, False]
    """
    words = re.sub(r"[\W\d_]+", " ", fold(label))
    return bool(_PROVOCATION.search(words) or (_TASK.search(words) and not _NO_TASK.search(words)))


def _cuts(events: Iterable[Event]) -> Iterable[Span]:
    for onset, duration, label in events:
        if is_cut(label):
            # The duration of EEGLAB's boundary is that of the signal already removed.
            yield onset, onset + (max(duration, 0) if _is(label, *_BAD) else 0)


def _without(spans: Iterable[Span], cuts: Sequence[Span]) -> list[Span]:
    pieces = []
    for start, stop in spans:
        for begin, end in cuts:
            if end > start and begin < stop:
                pieces.append((start, begin))
                start = end
        pieces.append((start, stop))
    return [(start, stop) for start, stop in pieces if stop > start]


def _spellings(label: str) -> set[str]:
    """BrainVision's "Stimulus/S  1" answers to itself, to "S 1", to "S1" and to "1"."""
    whole = fold(label).replace(" ", "")
    last = whole.rpartition("/")[2]
    code = re.fullmatch(r"s?([0-9]+)(\.0*)?", last)
    return {whole, last, code[1] if code else last}


def _begins(label: str, markers: Markers) -> bool | None:
    """Whether a marker starts the condition or ends it. None if it does neither."""
    starts, ends = (
        {fold(x).replace(" ", "") for x in labels} for labels in (markers.starts, markers.ends)
    )
    names, named = _spellings(label), _condition(label)
    if names & starts if starts else named == markers.condition:
        return True
    return False if names & ends or named or _is_activity(label) else None


def _marked(events: Sequence[Event], markers: Markers, seconds: float) -> list[Span]:
    role = {label: _begins(label, markers) for label in {label for *_, label in events}}
    relevant = [(t, length, role[x]) for t, length, x in sorted(events) if role[x] is not None]
    spans: list[Span] = []
    until = seconds
    for onset, duration, begins in reversed(relevant):
        if not begins:
            until = onset
            continue
        length = markers.lasts or (duration if duration > _INSTANT_SECONDS else seconds)
        stop = min(onset + length, until)
        while spans and stop >= spans[-1][0]:
            stop = max(stop, spans.pop()[1])
        spans.append((onset, stop))
    if not spans:
        message = (
            f"No event marks {CONDITIONS[markers.condition]}. Name the markers under "
            '"events" in the manifest, or give "start" and "stop" in the table.'
        )
        if not all(label.isascii() for label in role):
            message += ' If they are not in Latin letters, give their code page as "encoding" too.'
        raise InputError(message)
    # The eyes are also opened and closed during a provocation.
    busy = [
        (t, t + length) for t, length, x in sorted(events) if role[x] is False and _is_activity(x)
    ]
    return _without(spans[::-1], busy)
