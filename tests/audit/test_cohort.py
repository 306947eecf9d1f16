from collections import namedtuple
from types import SimpleNamespace

import pandas as pd
import pytest

from eegrepro.audit.cohort import select
from eegrepro.data.signal import SITES
from eegrepro.errors import CannotRun, InputError
from eegrepro.publish.check import _trade

Recording = namedtuple("Recording", "person group condition stretches")


def people(group, count, conditions=("EC", "EO"), stretches=(250,), first=0):
    return [
        Recording(f"{group}{first + i}", group, c, stretches)
        for i in range(count)
        for c in conditions
    ]


def cohort(recordings, lacking=None, published=None, **wanted):
    dataset = SimpleNamespace(
        recordings=recordings,
        groups=tuple(dict.fromkeys(r.group for r in recordings)),
        sites=(),
        published=published,
    )
    facts = {
        r: SimpleNamespace(
            stretches=r.stretches,
            channels=set(SITES) - set((lacking or {}).get(r.person, ())),
            sfreq=256,
            highest_hz=60,
        )
        for r in recordings
    }
    audit = SimpleNamespace(
        usable=recordings,
        facts=facts,
        left_out=pd.DataFrame(columns=["person", "condition", "reason"]),
    )
    return select(
        dataset,
        audit,
        **{"conditions": ("EC", "EO"), "seconds": 240, "at_least": 20, "segment": 10} | wanted,
    )


def test_length_is_counted_in_whole_segments_and_each_loss_has_its_reason():
    odd = people("MDD", 1, stretches=(129, 119), first=8) + people("MDD", 1, ["EC"], first=9)
    chosen = cohort(people("HC", 6) + people("MDD", 6) + odd, published="public")
    assert (chosen.y.tolist(), chosen.seconds, chosen.limits) == ([0] * 6 + [1] * 6, 240, ())
    assert chosen.left_out.reason.tolist() == [
        "Eyes closed: 230 s, under 240 s.",
        "Eyes open: no recording.",
    ]


def test_short_recordings_and_one_condition_run_in_part_and_say_so():
    chosen = cohort(people("HC", 6, ["EO"], (65,)) + people("MDD", 6))
    assert (chosen.conditions, chosen.seconds, len(chosen.people)) == (("EO",), 60, 12)
    assert len(chosen.limits) == 2


def test_the_length_falls_by_up_to_a_third_to_keep_people():
    whole = people("HC", 6, stretches=(60,)) + people("MDD", 6, stretches=(60,))
    burst = people("MDD", 1, stretches=(29.4, 29.4), first=6)
    brief = people("MDD", 1, stretches=(35,), first=7)
    chosen = cohort(whole + burst + brief)
    assert (chosen.seconds, chosen.left_out.person.tolist()) == (40, ["MDD7"])
    assert chosen.people_at == ((60, 12), (40, 13), (30, 14))
    assert _trade(chosen) == ["People by length: 12 at 60 s, 13 at 40 s, 14 at 30 s."]
    assert cohort(whole + brief).seconds == 60


def test_too_few_people_cannot_run():
    with pytest.raises(CannotRun, match='6 of "HC" and 4 of "MDD"'):
        cohort(people("HC", 6) + people("MDD", 4))


def test_of_several_patient_groups_the_depressed_stay_and_a_tiny_one_stops_nothing():
    recordings = people("HC", 6) + people("GAD", 9) + people("Depressed", 6) + people("Other", 2)
    assert cohort(recordings).groups == ("HC", "Depressed")
    assert cohort(recordings, max_groups=4).groups == ("HC", "GAD", "Depressed")
    assert cohort(recordings, patients="GAD").groups == ("HC", "GAD")
    anxious, few = cohort(recordings).limits
    assert "only 2 groups" in anxious and "-p patients GAD" in anxious
    assert few.endswith("it has 2.")
    with pytest.raises(InputError, match='Did you mean "GAD"'):
        cohort(recordings, patients="gad")


def test_a_site_stays_unless_half_of_a_group_lack_it():
    recordings = people("HC", 6) + people("MDD", 6)
    lacking = {"HC0": ["Fp1"], "HC1": ["Cz"], "MDD0": ["O1", "O2"], "MDD1": ["O2"], "MDD2": ["O2"]}
    assert cohort(recordings, lacking).channels == SITES[:-1]
