"""Age and the like: removed without a leak, held constant, and shown up where they alone part the groups."""

import numpy as np
import pandas as pd
import pingouin
import pytest
from eeg_files import HEADER, eeg, write_edf
from scipy.signal import lfilter

from eegrepro.stats import compare
from eegrepro.stats.covariates import adjusted, remove_covariates


def test_a_covariate_is_removed_by_the_known_rows_alone():
    rng, known = np.random.default_rng(0), np.arange(30)
    age = rng.uniform(20, 70, (40, 1))
    X = age * [2, -1] + rng.normal(size=(40, 2))
    removed = remove_covariates(X, age, known)
    slopes = np.polyfit(age[known, 0], X[known], 1)[0]
    np.testing.assert_allclose(removed, X - (age - age[known].mean()) * slopes)
    X[30:], age[30:] = 1e6, 0
    np.testing.assert_allclose(remove_covariates(X, age, known)[known], removed[known])


def test_an_adjusted_difference_is_pingouins_ancova():
    rng, y = np.random.default_rng(0), np.arange(50) % 2
    data = pd.DataFrame({"y": y, "age": rng.normal(40 + 8 * y, 10)})
    data["x"] = rng.normal(0.1 * data.age + 0.5 * y)
    effect = compare(*(data.x[y == own].to_numpy() for own in (1, 0)))
    theirs = pingouin.ancova(data, "x", "y", "age").set_index("Source").loc["y"]
    assert adjusted(effect, y, data[["age"]]).p == pytest.approx(theirs.filter(like="unc").item())
    assert adjusted(effect, y, data[["y"]]) is None


@pytest.fixture(scope="module")
def results(tmp_path_factory, run_notebook):
    """Yang's chapter on 40 people whose EEG grows more irregular with age, and knows nothing of their group."""
    folder, rng, rows = tmp_path_factory.mktemp("ages"), np.random.default_rng(0), [f"{HEADER},Age"]
    for i, age in enumerate(np.r_[np.linspace(20, 50, 20), np.linspace(40, 70, 20)].round()):
        for eyes in ("EC", "EO"):
            noise = lfilter([1], [1, -0.9], rng.normal(size=(19, 20 * 128)))
            noise += 0.5 * lfilter([1], [1, -0.9], rng.normal(size=20 * 128))
            noise += (age + rng.normal(0, 4)) / 40 * rng.normal(size=noise.shape)
            write_edf(folder / f"{i}{eyes}.edf", 5 * (noise + noise.mean(axis=0) * 4))
            rows.append(f"{i}{eyes}.edf,S{i},{'HC' if i < 20 else 'MDD'},{eyes},{age}")
    for eyes in ("EC", "EO"):  # too short to be analysed
        write_edf(folder / f"short{eyes}.edf", eeg(len(rows)))
        rows.append(f"short{eyes}.edf,short,HC,{eyes},30")
    (folder / "participants.csv").write_text("\n".join(rows))
    return run_notebook("yang2023", folder, ica="false", interference="false", bursts="false")


@pytest.mark.slow
def test_a_difference_that_age_makes_goes_when_age_is_held_constant(results):
    audit = pd.read_csv(results / "audit.csv").query("check == 'covariate'")
    assert audit.severity.tolist() == ["warning"]
    claims = pd.read_csv(results / "comparison.csv").query("protocol == 'leak_free'")
    lzc = claims.set_index("claim_id").loc["lzc_higher"]
    # The ages differ by d = 2.1, and an adjusted d has a standard error under 0.3.
    assert lzc.replicated > 1.2
    assert abs(lzc.adjusted) < 0.9
    scores = pd.read_csv(results / "scores.csv").query("metric == 'accuracy'")
    # Age parts five people in six. A coin's score on 40 has a standard error of 0.08.
    assert scores.query("features == 'covariates'").value.item() > 0.72
    assert scores.query("subset == 'covariates removed'").value.item() < 0.72


@pytest.mark.slow
def test_the_tables_and_figures_to_take_away(results):
    features = pd.read_csv(results / "features.csv", index_col="person")
    variables = pd.read_csv(results / "variables.csv")
    assert list(features) == ["group", "age", *variables.variable]
    assert variables.unit.notna().all()
    assert variables.variable.str.fullmatch(r"[a-z]\w{,63}").all()
    assert features.filter(like="lzc").mean(axis=1).corr(features.age) > 0.8
    predictions = pd.read_csv(results / "predictions.csv").query("protocol == 'leak_free'")
    assert predictions.set_index("person").group.to_dict() == features.dropna().group.to_dict()
    assert features.loc["short"].count() == 2
    claims = pd.read_csv(results / "comparison.csv", index_col=["claim_id", "protocol"])
    ours = claims.replicated["eo_ftc_accuracy", "leak_free"]
    assert predictions.share_correct.mean() == pytest.approx(ours, abs=1e-5)
    quality = pd.read_csv(results / "quality.csv")
    assert quality.seconds_kept.value_counts().to_dict() == {20: 80, 12: 2}
    assert (
        quality.left_out.dropna().str.contains("yang2023: .*10 s, under 20 s").tolist()
        == [True] * 2
    )
    methods, cited = (
        (results / name).read_text("utf-8") for name in ("methods.md", "references.bib")
    )
    assert "on 40 people" in methods
    assert "left out 1 of the people" in methods
    assert "adjusted for age" in methods
    assert "ICLabel" not in methods
    assert all(f"{{{name}," in cited for name in ("yang2023", "gramfort2013", "eegrepro"))
    figures = [path.read_text("utf-8") for path in (results / "figures").rglob("*.svg")]
    page = (results.parent / "yang2023.html").read_text("utf-8")
    assert len(figures) == page.count("<figure>")
    assert all("</text>" in own for own in figures)
