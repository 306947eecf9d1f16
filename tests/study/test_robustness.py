"""The variants, the mark that they leave on a verdict, and the comparison of two runs."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from eeg_files import HEADER, eeg, write_edf
from sklearn.neighbors import NearestCentroid

from eegrepro import CannotRun, Study
from eegrepro.claims.claims import Claims
from eegrepro.data.signal import SITES
from eegrepro.models import Analysis, Predictions
from eegrepro.preprocessing import Cleaning
from eegrepro.publish.perturb import compare
from eegrepro.report.comparison import claims_html, tally
from eegrepro.report.record import Record
from eegrepro.report.robustness import summary
from eegrepro.report.tables import few_permutations
from eegrepro.stats.estimates import Estimate
from eegrepro.stats.groups import Effect

FOUND, MISSED = Effect(1, 0.5, 1.5, 0.001), Effect(0.1, -0.4, 0.6, 0.7)


def judged(**results):
    claims = Claims(
        "yang2023", SimpleNamespace(simulated=False, published=None, disorder="depression"), []
    )
    for claim, result in results.items():
        claims.judge(claim, result)
    return claims


def test_a_verdict_is_fragile_under_just_the_variants_that_change_it():
    claims = judged(lzc_higher=FOUND, psd_lower=MISSED, eo_lzc_higher=FOUND)
    claims.variants = {
        "same": judged(lzc_higher=replace(FOUND, value=2), psd_lower=MISSED),
        "other": judged(lzc_higher=MISSED, psd_lower=MISSED, eo_lzc_higher=MISSED),
        "does not apply": judged(),
    }
    claims.untestable_rest("Not needed here.")
    rows = claims.rows()
    marked = [(row["claim_id"], row["fragile"]) for row in rows if row["fragile"]]
    assert marked == [("lzc_higher", "other")] * 2
    assert all("becomes inconclusive with other." in row["note"] for row in rows if row["fragile"])
    assert tally(rows, "leak_free").startswith("1 supported (1 fragile), 1 inconclusive,")
    assert claims_html(rows, "").count("fragile</em>") == 2

    claims.judge("lzc_higher", replace(FOUND, value=3), protocol="as_published")
    assert [row["protocol"] for row in claims.rows() if row["fragile"]] == ["leak_free"]


def test_the_opening_gives_the_range_on_the_same_people_and_counts_the_claims_gained():
    def run(right, n=10):
        y = np.arange(n) % 2
        return Predictions(np.arange(n), y, np.where(np.arange(n) < right, y, 1 - y))

    claims = judged(lzc_higher=MISSED, psd_lower=MISSED)
    claims.variants = {"better": judged(lzc_higher=FOUND), "worse": judged(lzc_higher=FOUND)}
    text = summary(
        run(6), {"better": run(9), "worse": run(4), "fewer": run(8, 8), "no": "Why."}, claims
    )
    assert "from 40.0% (worse) to 90.0% (better)" in text and "1 more of" in text
    assert "not run" in summary(run(6), {}, claims)


@pytest.mark.parametrize(("count", "warned"), [(0, False), (3, True), (38, True), (39, False)])
def test_too_few_permutations_are_not_passed_off_as_an_interval(count, warned):
    score = Estimate(0.5, 0.4, 0.6, np.empty(0), 0.5, np.full(count, 0.5))
    assert (f"{count} permutations" in few_permutations([0.9, score])) == warned


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Twelve people, of whom p00 and p01 carry a line."""
    folder, rows = tmp_path_factory.mktemp("lines"), [HEADER]
    line = 30 * np.sin(2 * np.pi * 17 * np.arange(4000) / 100)
    for person in range(12):
        x = eeg(person, 40, 100) + eeg(100 + person, 40, 100, 1) + line * (person < 2)
        write_edf(folder / f"p{person}.edf", x, 100)
        rows.append(f"p{person}.edf,p{person:02},{'HC' if person % 2 else 'MDD'},EC")
    (folder / "participants.csv").write_text("\n".join(rows))
    return str(folder)


def calls_of_vary(folder, cleaning, **parameters):
    study, calls = Study("yang2023", {"dataset": folder, "jobs": 1, **parameters}), []
    cohort = study.cohort(seconds=20, at_least=20)

    def again(claims, cohort, cleaning, seed, doubtful):
        calls.append((cohort.people.tolist(), cleaning, seed, doubtful))
        X = np.random.default_rng(seed).normal(size=(len(cohort.y), 2))
        return study.evaluate(Analysis(NearestCentroid(), X, cohort.y, cohort.people))

    study.vary(again, cohort, cleaning, doubtful="a choice")
    return cohort.people.tolist(), dict(zip(study.claims.variants, calls, strict=True))


def test_each_variant_changes_one_thing(folder):
    full = Cleaning(1, 45, ica=False, interference=True, bursts=True)
    people, calls = calls_of_vary(folder, full)
    assert calls == {
        "another seed": (people, full, 100_000, False),
        "basic cleaning": (people, Cleaning(1, 45, ica=False), 0, False),
        "2-30 Hz": (people, replace(full, highpass=2, lowpass=30), 0, False),
        "without people with interference": (people[2:], full, 0, False),
        "a choice": (people, full, 0, True),
    }


def test_a_variant_that_changes_nothing_is_not_run_and_quick_runs_none(folder):
    narrow = Cleaning(4, 30, ica=False)
    names = ["another seed", "without people with interference", "a choice"]
    assert list(calls_of_vary(folder, narrow)[1]) == names
    assert not calls_of_vary(folder, narrow, budget="quick")[1]


def test_a_variant_that_cannot_run_gives_its_reason_and_the_others_run(folder):
    study = Study("yang2023", {"dataset": folder, "jobs": 1})

    def again(claims, cohort, cleaning, seed, doubtful):
        if cleaning.lowpass <= 30:
            raise CannotRun("It needs gamma.")
        X = np.random.default_rng(seed).normal(size=(len(cohort.y), 2))
        return study.evaluate(Analysis(NearestCentroid(), X, cohort.y, cohort.people))

    cohort = study.cohort(seconds=20, at_least=20)
    study.vary(again, cohort, Cleaning(1, 45, ica=False), doubtful="a choice")
    assert study.ledger.variants["2-30 Hz"] == "It needs gamma."
    ran = ["another seed", "without people with interference", "a choice"]
    assert list(study.claims.variants) == ran


def level(signal):
    return {"level": float(signal.stretches[0].std())}


def levels(signal):
    return {"levels": signal.stretches[0].std(axis=1)}


def column(results, site):
    return np.array([[person["levels"][site]] for person in results])


def test_features_that_are_made_later_give_the_same_predictions_and_are_not_shipped(folder):
    study, cleaning = Study("trial", {"dataset": folder, "jobs": 1}), Cleaning(1, 45, ica=False)
    cohort, site = study.cohort(seconds=20, at_least=20), SITES.index("Cz")
    later = study.later(column, study.pool(levels, cohort, cleaning), site=site)
    analysis = Analysis(
        NearestCentroid(), lambda sets: [later] * len(sets), cohort.y, cohort.people
    )
    deferred = study.evaluate(analysis)
    assert not any(name.startswith("levels/") for name in study.recordings.store.used)
    direct = study.evaluate(
        replace(analysis, X=column(study.extract(levels, cohort, cleaning), site))
    )
    for label, run in direct.items():
        np.testing.assert_array_equal(deferred[label].predicted, run.predicted)


def test_noise_reaches_the_signal_and_spoils_no_stored_result(folder, monkeypatch):
    def measured():
        study = Study("trial", {"dataset": folder, "jobs": 1})
        cohort = study.cohort(seconds=20, at_least=20)
        return np.array([person["level"] for person in study.extract(level, cohort, cleaning)])

    cleaning = Cleaning(1, 45, ica=False)
    plain = measured()
    with monkeypatch.context() as patch:
        patch.setenv("EEGREPRO_NOISE", "1e-12")
        change = np.abs(measured() / plain - 1)
    assert 0 < change.max() < 1e-11
    np.testing.assert_array_equal(measured(), plain)


def record(changed=(), score=0.7):
    """A hundred claims, of which the first is a headline."""
    rows = [
        {"paper": "a", "claim_id": str(i), "protocol": "leak_free", "headline": i == 0}
        | {"kind": "difference", "verdict": "yes" if i in changed else "no", "fragile": ""}
        for i in range(100)
    ]
    return Record("a", comparison=rows, headline={"runs": {"leak_free": [score, 0, 1]}})


@pytest.mark.parametrize(
    ("after", "steady"),
    [
        (record([1], 0.715), True),
        (record([0]), False),
        (record([1, 2, 3]), False),
        (record(score=0.725), False),
    ],
)
def test_two_runs_agree_within_the_three_limits(after, steady):
    assert compare([record()], [after])[1] == steady
