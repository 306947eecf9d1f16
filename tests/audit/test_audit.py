import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from eeg_files import HEADER, eeg, write, write_edf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, resample_poly, sosfiltfilt

from eegrepro.audit import equipment
from eegrepro.audit.audit import audit
from eegrepro.audit.confounds import predict_groups
from eegrepro.audit.copies import find_copies, landmarks
from eegrepro.audit.profile import FREQS, profile
from eegrepro.data.signal import SITES, Signal
from eegrepro.datasets.dataset import load_dataset
from eegrepro.errors import InputError
from eegrepro.stats.traces import compare_traces, fine_structure
from eegrepro.store.entries import normalise, widen


def audited(folder, signals):
    """Audit {"subject group condition [run]": samples}, with the profiles as the store returns them."""
    rows = [HEADER]
    for name, data in signals.items():
        if data is not None:
            write_edf(folder / f"{name}.edf", data)
        rows.append(",".join([f"{name}.edf", *name.split()[:3]]))
    (folder / "participants.csv").write_text("\n".join(rows))
    dataset = load_dataset(folder)
    return audit(dataset, [widen(normalise(profile(r), "profile")) for r in dataset.recordings])


def found(result, check):
    return result.findings[result.findings.check == check]


def used(result):
    return {Path(recording.name).stem for recording in result.usable}


def marks(data, sfreq=128):
    return landmarks(Signal((data,), sfreq, SITES), [0])


def tone(hz, microvolts, seconds=12):
    return microvolts * np.sin(2 * np.pi * hz * np.arange(seconds * 128) / 128)


@settings(max_examples=25)
@given(
    st.integers(0, 999),
    st.sampled_from([-3, 0.2, 1]),
    st.integers(0, 3000),
    st.sampled_from([128, 100, 250]),
)
def test_a_copy_is_found_though_rescaled_cropped_resampled_rereferenced_and_requantised(
    seed, scale, start, sfreq
):
    original = eeg(seed, seconds=40)
    copy = scale * resample_poly(original[:, start : start + 15 * 128], sfreq, 128, axis=1)
    copy = np.round((copy - copy.mean(axis=0)) * 4) / 4
    assert find_copies([marks(original), marks(eeg(seed + 1, seconds=40)), marks(copy, sfreq)]) == [
        (0, 2)
    ]


def test_a_shared_rhythm_is_no_copy():
    rhythm = np.random.default_rng(0).normal(size=(19, 1)) * tone(10, 60, seconds=60)
    assert find_copies([marks(eeg(seed, seconds=60) + rhythm) for seed in range(20)]) == []


def test_a_thousand_recordings_need_little_memory():
    rng = np.random.default_rng(0)
    many = [np.cumsum(500 + rng.exponential(500, 1000)).astype(np.int32) for _ in range(700)]
    many += [many[5][100:] + shift for shift in range(300)]
    tracemalloc.start()
    pairs = find_copies(many)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert set(np.ravel(pairs)) == {5, *range(700, 1000)}
    assert peak < 150e6


def test_a_copied_person_counts_once_even_if_one_condition_was_copied(tmp_path):
    signals = {
        "a HC EC": eeg(1, 20),
        "a HC EO": eeg(2),
        "b HC EC": 2 * eeg(1, 20)[:, 640:],
        "b HC EO": eeg(3),
    }
    signals |= {"c MDD EC 1": eeg(4, 20)[:, 384:], "c MDD EC 2": eeg(4, 20), "c MDD EC 3": eeg(5)}
    signals |= {"d MDD EC": eeg(6), "d MDD EO": eeg(6)}
    result = audited(tmp_path, signals)
    assert used(result) == {"a HC EC", "a HC EO", "c MDD EC 2", "c MDD EC 3"}
    assert found(result, "duplicate").files.tolist()[0] == "a HC EC.edf; b HC EC.edf"
    reasons = result.left_out.set_index("file").reason
    assert (
        'same person as "a"' in reasons["b HC EO.edf"]
        and "closed and as eyes open" in reasons["d MDD EO.edf"]
    )
    result.require_usable()


def test_one_signal_under_two_diagnoses_is_an_error(tmp_path):
    write(tmp_path / "other.fif", -eeg(1))
    audited(tmp_path, {"a HC EC": eeg(1), "a HC EO": eeg(2), "c HC EC": eeg(3), "d MDD EC": eeg(4)})
    with (tmp_path / "participants.csv").open("a") as table:
        table.write("\nother.fif,b,MDD,EC")
    dataset = load_dataset(tmp_path)
    result = audit(dataset, [profile(r) for r in dataset.recordings])
    assert used(result) == {"c HC EC", "d MDD EC"}
    with pytest.raises(
        InputError, match=r'"a HC EC.edf", "other.fif" hold the same signal under two diagnoses'
    ):
        result.require_usable()


def test_each_planted_fault_is_reported_against_its_file(tmp_path):
    signals = {
        f"{name} HC EC": eeg(seed, 20)
        for seed, name in enumerate(["flat", "noisy", "dead", "burst", "fine"])
    }
    signals["flat HC EC"][3] = 7
    signals["noisy HC EC"][9] *= 10
    signals["dead HC EC"][:8] = 0
    signals["burst HC EC"][:, 300:310] += 3000
    signals |= {"short MDD EC": eeg(7), "tiny MDD EC": eeg(8, 6), "broken MDD EC": None}
    signals |= {"swapped MDD EC": eeg(9, 20), "swapped MDD EO": eeg(10, 20) + tone(10, 20, 20)}
    signals |= {"fine HC EO": eeg(11, 20) / 2}
    (tmp_path / "broken MDD EC.edf").write_text("not EEG")
    result = audited(tmp_path, signals)
    expected = {
        "flat": "flat",
        "noisy": "noisy",
        "channels": "dead",
        "burst": "burst",
        "swapped": "swapped",
    }
    expected |= {"short": "tiny short", "unreadable": "broken", "missing": "burst flat noisy short"}
    for check, people in expected.items():
        assert [files.split()[0] for files in found(result, check).files] == people.split()
    assert (
        "F3" in found(result, "flat").message.item()
        and "Cz" in found(result, "noisy").message.item()
    )
    assert "row 9" in found(result, "unreadable").message.item()
    assert result.left_out.person.tolist() == ["broken", "dead", "tiny"]
    assert "Too few people" in found(result, "groups").message.item()


@pytest.mark.parametrize(
    ("signals", "message"),
    [({"a HC EC": eeg()}, "Only one group"), ({"a HC EC": None}, "No recording")],
)
def test_a_data_set_without_two_groups_is_unusable(tmp_path, signals, message):
    with pytest.raises(InputError, match=message):
        audited(tmp_path, signals).require_usable()


@pytest.fixture(scope="module")
def two_set_ups(tmp_path_factory):
    """The patients' amplifier cuts above 32 Hz, and the controls' room hums at 20 Hz."""
    low_pass = butter(8, 32, fs=128, output="sos")
    signals = {f"c{i} HC EC": eeg(i, 20) + tone(20, 15, 20) + tone(50, 5, 20) for i in range(8)}
    signals |= {
        f"p{i} MDD EC": sosfiltfilt(low_pass, eeg(50 + i, 20)) + tone(50, 5, 20) for i in range(8)
    }
    folder = tmp_path_factory.mktemp("set-ups")
    return folder, audited(folder, signals)


def test_differing_equipment_is_found_and_predicts_the_group(two_set_ups):
    _, result = two_set_ups
    (line_low, line_high), (low, high) = result.equipment_bands
    assert 19 <= line_low < 20 < line_high <= 21 and 30 < low < 35 and high > 60
    y = (result.people.group == "MDD").to_numpy()
    assert (result.has_line(19, 21) == ~y).all() and not result.has_line(2, 18).any()
    assert (
        result.predictions["high edge"] == y
    ).all() and "channel count" not in result.predictions
    assert "(high edge) predict" in " ".join(
        found(result, "confound").query("severity == 'warning'").message
    )
    control, patient = (result.facts[result.usable[i]] for i in (0, -1))
    assert (control.mains, control.highest_hz, control.stretches) == (
        50,
        64,
        (20,),
    ) and 36 < patient.highest_hz < 45


def circumstanced(folder, months, counts, alike=False):
    """The audit of 8 controls and 8 patients with these header facts, and if `alike`, the same spectra."""
    dataset = load_dataset(folder)
    profiles = [profile(r) for r in dataset.recordings]
    for i, own in enumerate(profiles):
        own |= {"month": months[i], "n_channels": counts[i]}
        own["spectrum"] = profiles[0 if alike else i]["spectrum"]
    if alike:  # something must vary, as it does in any real spectra
        for i in (1, 9):
            profiles[i]["spectrum"] = profiles[i]["spectrum"] + (FREQS < 1)
    return audit(dataset, profiles)


DATES, COUNTS = "the recording dates", "the original channel counts"
BY_GROUP, MIXED = ["2012-03"] * 8 + ["2013-05"] * 8, ["2012-03", "2013-05"] * 8


@pytest.mark.parametrize(
    ("months", "counts", "alike", "sign", "certain", "unchecked"),
    [
        ([""] * 16, [19] * 16, False, True, False, [DATES, COUNTS]),
        (["2000-01"] * 16, [19] * 16, False, True, False, [DATES, COUNTS]),
        ([""] * 16, [19] * 16, True, False, False, [DATES, COUNTS]),
        (BY_GROUP, [19] * 16, True, True, True, [COUNTS]),
        ([""] * 16, [22] * 8 + [20] * 8, True, True, True, [DATES]),
        (MIXED[:8] + [""] * 8, [20, 22] * 8, True, True, False, [DATES]),
        (MIXED, [20, 22] * 8, True, False, False, []),
    ],
)
def test_stripped_headers_hide_no_sign_and_are_named_as_unchecked(
    two_set_ups, months, counts, alike, sign, certain, unchecked
):
    result = circumstanced(two_set_ups[0], months, counts, alike)
    assert result.recorded_differently == sign
    assert result.certainly_recorded_differently == certain
    assert result.unchecked == unchecked


def test_a_band_alone_is_a_sign_and_no_wording_is(two_set_ups):
    result = replace(two_set_ups[1], telling=())
    assert result.recorded_differently
    assert not replace(result, equipment_bands=[]).recorded_differently


def test_with_too_few_people_nothing_is_checked(tmp_path):
    result = audited(tmp_path, {"a HC EC": eeg(0), "b MDD EC": eeg(1)})
    assert (
        not result.recorded_differently and len(result.unchecked) == result.circumstances.shape[1]
    )


def fine_spectra(rng, people=30):
    freqs = np.arange(16, 241) / 8
    noise = rng.normal(0, 0.3, (people, len(freqs)))
    return pd.DataFrame(noise - 10 * np.log10(freqs), columns=freqs)


@pytest.mark.parametrize(
    ("decibels", "trace"), [(4, "tallest peak"), (-4, "deepest dip"), (0.7, "best frequency")]
)
def test_a_stump_or_a_notch_gives_people_away(decibels, trace):
    spectra, marked = fine_spectra(np.random.default_rng(0), 60), np.arange(60) < 25
    spectra.loc[marked, 21.5] += decibels
    result = compare_traces(fine_structure(spectra), marked)
    assert result.auc[trace] > 0.85 and result.p[trace] < 0.01
    assert result.marked[trace] == pytest.approx(abs(decibels), abs=0.35)
    assert result.hz["best frequency"] == 21.5


def test_alpha_loudness_and_the_search_over_frequencies_are_no_trace():
    rng, marked, p = np.random.default_rng(0), np.arange(30) < 12, []
    for _ in range(40):
        spectra = fine_spectra(rng)
        spectra.loc[marked] += 5
        spectra.loc[marked, 10.0] += 10
        p.append(compare_traces(fine_structure(spectra), marked).p)
    assert (np.mean(np.array(p) < 0.05, axis=0) <= 0.15).all()


def test_the_spectrum_is_in_decibels_of_square_microvolts(two_set_ups):
    expected = 2 * 36 / 128 / np.abs(1 - 0.9 * np.exp(-2j * np.pi * FREQS / 128)) ** 2
    error = (two_set_ups[1].spectra.iloc[:8].mean() - 10 * np.log10(expected)).loc[2:15]
    # The median of a periodogram lies up to 1.6 dB below its mean.
    assert -1.8 < error.mean() < -0.6 and error.std() < 0.4


def test_a_wrong_mains_frequency_is_noticed(two_set_ups):
    dataset = load_dataset(two_set_ups[0])
    dataset = replace(dataset, mains=60, recordings=dataset.recordings[:2])
    assert (
        "a line at 50 Hz"
        in found(audit(dataset, list(map(profile, dataset.recordings))), "mains").message.item()
    )


def test_brain_like_differences_and_chance_are_not_blamed_on_equipment():
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    alpha = 15 * np.exp(-((FREQS - 10) ** 2))
    spectra = -10 * np.log10(FREQS) + rng.normal(size=(200, len(FREQS))) + y[:, None] * (8 + alpha)
    assert equipment.differing_bands(spectra, y) == []
    # Fitted and scored on the same people, so many columns would be right on nearly all.
    # Guessing at 48 people has a standard error of 0.07.
    noise = pd.DataFrame(rng.normal(size=(48, 24)))
    assert (predict_groups(noise, y[:48])["all together"] == y[:48]).mean() < 0.75


def test_a_tiny_third_group_does_not_hide_a_confound():
    y = np.repeat([0, 1, 2], [6, 1, 6])
    predicted = predict_groups(pd.DataFrame({"month": np.where(y, np.nan, 2020.0)}), y)["month"]
    assert (predicted == np.where(y, 2, 0)).all()


@pytest.mark.recordings
def test_the_mumtaz_audit_finds_what_the_checksums_and_headers_show():
    dataset = load_dataset("mumtaz")
    profiles = [profile(r) for r in dataset.recordings]
    result = audit(dataset, profiles)
    assert result.certainly_recorded_differently and not result.unchecked
    stripped = audit(dataset, [own | {"month": "", "n_channels": 19} for own in profiles])
    assert stripped.recorded_differently and not stripped.certainly_recorded_differently
    assert stripped.unchecked == [DATES, COUNTS]
    names = pd.Series({r.name: r.content for r in dataset.recordings})
    same_bytes = {"; ".join(same.index) for _, same in names.groupby(names) if len(same) > 1}
    assert set(found(result, "duplicate").files) == same_bytes and len(same_bytes) == 5
    counts = pd.Series(
        [(r.group, result.facts[r].n_channels) for r in result.usable]
    ).value_counts()
    assert counts.to_dict() == {("HC", 22): 44, ("MDD", 22): 4, ("HC", 20): 9, ("MDD", 20): 56}
    assert [
        any(low <= hz <= high for low, high in result.equipment_bands)
        for hz in (0.5, 5.5, 10, 20, 43)
    ] == [1, 1, 0, 0, 1]
