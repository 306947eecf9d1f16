"""Pooling: a published worked example, the verdict rules, and what must not be pooled."""

import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.meta_analysis import combine_effects

from eegrepro.claims.claims import Claims
from eegrepro.errors import InputError
from eegrepro.pool import page
from eegrepro.pool.builds import differences, read_builds
from eegrepro.pool.claims import pool_claims
from eegrepro.pool.page import pool
from eegrepro.report.exports import _marks
from eegrepro.report.record import csv_bytes
from eegrepro.stats.estimates import Estimate
from eegrepro.stats.groups import Effect
from eegrepro.stats.pooling import pool_contrasts, pool_scores, random_effects

# The 13 trials of BCG vaccine (Colditz and others, 1994): ill and well, vaccinated and not.
BCG = np.array(
    [
        [4, 6, 3, 62, 33, 180, 8, 505, 29, 17, 186, 5, 27],
        [119, 300, 228, 13536, 5036, 1361, 2537, 87886, 7470, 1699, 50448, 2493, 16886],
        [11, 29, 11, 248, 47, 372, 10, 499, 45, 65, 141, 3, 29],
        [128, 274, 209, 12619, 5761, 1079, 619, 87892, 7232, 1600, 27197, 2338, 17825],
    ]
)
# The columns of the release 60e128f.
OLD = "paper claim_id claim source headline evidence protocol reported replicated ci_low ci_high verdict note kind"


def test_the_bcg_trials_give_what_metafor_prints():
    a, b, c, d = BCG
    errors = np.sqrt(1 / a - 1 / (a + b) + 1 / c - 1 / (c + d))
    pooled = random_effects(np.log(a / (a + b) / (c / (c + d))), errors)
    assert (pooled.value, pooled.tau2, pooled.i2) == pytest.approx(
        (-0.7141, 0.3088, 0.9212), abs=1e-4
    )
    assert pooled.q == pytest.approx(152.23, abs=0.01)
    assert (pooled.low, pooled.high) == pytest.approx((-1.11, -0.32), abs=0.005)


def test_the_interval_covers_with_three_cohorts():
    rng, errors = np.random.default_rng(0), np.array([0.2, 0.3, 0.4])
    pooled = random_effects(rng.normal(0, np.hypot(errors, 0.3), (400, 3)), errors)
    # 95% of 400 has a standard error of 1.1 points.
    assert np.mean((pooled.low < 0) & (pooled.high > 0)) > 0.9


def test_many_sets_at_once_give_what_statsmodels_gives_for_each():
    rng = np.random.default_rng(0)
    values, errors = rng.normal(0, 2, (5, 8)), rng.uniform(0.1, 0.4, (5, 8))
    pooled = random_effects(values, errors)
    for i in range(5):
        fit = combine_effects(values[i], errors[i] ** 2, method_re="dl")
        error = max(fit.sd_eff_w_re, fit.sd_eff_w_re_hksj)
        # 2.364624 is the 97.5% point of t on seven degrees of freedom.
        expected = fit.mean_effect_re, fit.mean_effect_re + 2.364624 * error, fit.tau2, fit.i2
        ours = pooled.value[i], pooled.high[i], pooled.tau2[i], pooled.i2[i]
        assert ours == pytest.approx(expected, abs=1e-5)


def test_a_weight_follows_the_people_and_not_the_interval():
    pooled = pool_contrasts([0.0, 0.4], [-2.0, 0.3], [2.0, 0.5], [30, 10])
    assert pooled.value == pytest.approx(0.1)


def test_perfect_scores_pool_to_an_interval_of_some_width_below_one():
    pooled = pool_scores([1.0] * 5, [1.0] * 5, [1.0] * 5, [50] * 5)
    assert 0.9 < pooled.low < pooled.value < pooled.high < 1


def build(folder, values, evidence="conceptual", name=None, **settings):
    """The tables of a build of some chapters, with no parts.csv. Without settings, as release 1.0 wrote them."""
    (results := folder / "results").mkdir(parents=True)
    rows = [
        [
            paper,
            claim,
            "",
            "",
            "true",
            evidence,
            "leak_free",
            "",
            x,
            x - half,
            x + half,
            "inconclusive",
            "",
            "score" if claim.endswith("accuracy") else "",
        ]
        for (paper, claim), (x, half) in values.items()
    ]
    pd.DataFrame(rows, columns=OLD.split()).to_csv(results / "comparison.csv", index=False)
    scores = {
        "paper": [paper for paper, _ in values],
        "dataset": name or folder.name,
        "n_people": 200,
    }
    pd.DataFrame(scores).to_csv(results / "scores.csv", index=False)
    if settings:
        pd.Series(settings, name="value").rename_axis("setting").to_csv(results / "run.csv")
    return folder


def claims(shift=0.0):
    values = {
        ("zhao2022", "t2_duration_c"): (-0.7, 0.1),  # reported -0.74
        ("zhao2022", "t2_occurrence_b"): (0.0, 0.1),  # reported 0.56
        ("zhao2022", "t3_global_gamma"): (-0.3, 1.0),  # reported -0.65
        ("yang2023", "eo_t_accuracy"): (0.86, 0.02),  # reported 0.874
        ("yang2023", "eo_ftc_accuracy"): (0.7, 0.02),  # reported 0.924
        ("yang2023", "eo_best_region"): (0.1, 0.02),
        ("yang2023", "lzc_higher"): (0.9, 0.02),
        ("liu2022", "condition_matters"): (0.5, 0.02),
    }
    return {name: (x + shift, half) for name, (x, half) in values.items()}


def test_released_tables_give_what_is_one_quantity_and_the_page_names_what_they_lack(tmp_path):
    folders = [build(tmp_path / "old", claims())]
    old = folders[0] / "results/comparison.csv"
    old.write_text(
        old.read_text().replace("inconclusive,", "inconclusive,The groups' equipment differs.", 1)
    )
    for i, budget in enumerate(["quick", "standard", "standard"], 1):
        name = f"<b>lab{i}"
        folders.append(
            build(tmp_path / str(i), claims(i / 1e3), name=name, cohort=i, budget=budget)
        )
    unlike = pool(folders, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/pooled.csv", index_col="claim_id")
    assert table.verdict[[claim for _, claim in claims()]].tolist() == [
        *("supported", "not_supported", "inconclusive"),
        *("supported", "not_supported"),
        *("not_testable",) * 3,
    ]
    for claim in ("eo_best_region", "lzc_higher", "condition_matters"):
        assert table.note[claim].startswith(
            "The tables of old, <b>lab1, <b>lab2 and <b>lab3 do not"
        )
    assert table.pooled["t2_duration_c"] == pytest.approx(-0.7 + 0.0015)
    assert (table.verdict["psd_lower"], table.cohorts["psd_lower"]) == ("not_testable", 0)
    assert unlike[0].startswith("old has no run.csv")
    assert unlike[1].startswith("old has no parts.csv")
    assert unlike[3].startswith("<b>lab1 was built with the budget quick")
    assert table.caution["t2_duration_c"].startswith("In old, it rests on")
    assert unlike[-1].startswith("budget: quick in <b>lab1; standard in")
    html = (tmp_path / "out/pooled.html").read_text("utf-8")
    assert html.count("A forest plot of 4 cohorts") == 5
    assert "<b>lab" not in html


def test_the_same_cohort_is_refused_under_any_name(tmp_path, cli):
    first = build(tmp_path / "a", claims(), cohort="x1 x2")
    done = cli("pool", first, shutil.copytree(first, tmp_path / "b"), "--out", tmp_path / "out")
    assert done.returncode == 1
    assert "are the same cohort" in done.stderr
    rebuilt = build(tmp_path / "c", claims(0.01), cohort="x2 x3")
    for other in (rebuilt, build(tmp_path / "earlier", claims())):
        with pytest.raises(InputError, match="are the same cohort"):
            pool([first, other], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_simulated_cohorts_join_only_each_other_and_give_no_verdict(tmp_path):
    made = [build(tmp_path / f"s{i}", claims(i / 100), "simulated", cohort=i) for i in (1, 2)]
    with pytest.raises(InputError, match="never pooled with real"):
        pool([*made, build(tmp_path / "real", claims(), cohort=3)], tmp_path / "out")
    pool(made, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/pooled.csv")
    assert (set(table.verdict), table.pooled.count()) == ({"not_testable"}, 5)


def test_a_broken_table_is_named(tmp_path):
    folders = [build(tmp_path / name, claims(i / 100)) for i, name in enumerate("ab")]
    path = folders[1] / "results/comparison.csv"
    path.write_text(path.read_text().replace("-0.69,", "about one,"))
    with pytest.raises(InputError, match=r"comparison\.csv, row 2"):
        pool(folders, tmp_path / "out")
    with pytest.raises(InputError, match=r"holds no comparison\.csv"):
        pool([folders[0], tmp_path], tmp_path / "out")


def effect(d, test="t"):
    return Effect(d, d - 0.2, d + 0.2, 0.5, test=test)


def candidates(**scores):
    rng = np.random.default_rng(0)
    return {
        name: Estimate(x, x - 0.02, x + 0.02, rng.normal(x, 0.01, 500), 0.5)
        for name, x in scores.items()
    }


def new_claims(paper):
    dataset = SimpleNamespace(simulated=False, published=None, disorder="depression")
    return Claims(paper, dataset, [])


def labs(tmp_path, paper, judge, count=6):
    """Today's tables of several cohorts. `judge(claims, number)` gives each its results."""
    folders = []
    for number in range(count):
        judged = new_claims(paper)
        judge(judged, number)
        judged.untestable_rest("Not run.")
        folders.append(folder := tmp_path / f"lab{number}")
        folder.mkdir()
        tables = {
            "comparison": judged.rows(),
            "parts": judged.part_rows(),
            "scores": [{"paper": paper, "dataset": folder.name, "n_people": 200}],
            "run": [{"setting": "cohort", "value": f"x{number}"}],
        }
        for name, rows in tables.items():
            (folder / f"{name}.csv").write_bytes(csv_bytes(name, rows))
    return folders


def pooled_rows(folders):
    return {claim.claim_id: claim.row() for claim in pool_claims(read_builds(folders))}


def test_interactions_of_either_sign_cancel_and_a_steady_one_is_found(tmp_path):
    def judge(claims, number, steady):
        claims.judge("condition_matters", effect(0.8))
        assert not claims.part_rows()
        parts = {"LZC": effect(0.8 * (-1) ** number), "DFA": effect(steady)}
        claims.set_parts("condition_matters", parts)

    for steady, verdict in ((0.0, "inconclusive"), (-0.5, "supported")):
        (tmp_path / verdict).mkdir()
        folders = labs(tmp_path / verdict, "liu2022", lambda *lab, d=steady: judge(*lab, d))
        row = pooled_rows(folders)["condition_matters"]
        assert (row["verdict"], row["pooled"]) == (verdict, pytest.approx(steady))


def test_each_part_and_each_rival_is_pooled_by_itself(tmp_path):
    def judge(claims, number):
        swing = (-1) ** number
        claims.judge("lzc_higher", {"closed": effect(0.9), "open": effect(0.5 + 0.1 * swing)})
        claims.judge("psd_lower", {"closed": effect(-0.9), "open": effect(0.5)})
        # Each cohort has a rival that beats T by 4 points, though on average T ties with both.
        claims.judge(
            "eo_best_region", candidates(T=0.7, F=0.7 + 0.04 * swing, O=0.7 - 0.04 * swing)
        )
        claims.judge("eo_best_combination", candidates(**{"F+T+C": 0.8, "T": 0.7, "F": 0.6}))

    folders = labs(tmp_path, "yang2023", judge)
    pool(folders, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/pooled.csv", index_col="claim_id")
    expected = {
        "lzc_higher": ("supported", 0.5),
        "psd_lower": ("not_supported", 0.5),
        "eo_best_region": ("inconclusive", 0.0),
        "eo_best_combination": ("supported", 0.1),
    }
    for claim, (verdict, value) in expected.items():
        assert (table.verdict[claim], table.pooled[claim]) == (verdict, pytest.approx(value))
    assert table.part["eo_best_combination"] == "lead over T"
    parts = pd.read_csv(tmp_path / "out/pooled_parts.csv", index_col=["claim_id", "part"])
    assert parts.pooled["eo_best_combination", "lead over F"] == pytest.approx(0.2)
    html = (tmp_path / "out/pooled.html").read_text("utf-8")
    assert html.count("Pooled, with 95% interval") == len(expected)


def test_a_rival_that_one_cohort_alone_has_keeps_a_ranking_from_support(tmp_path):
    def judge(claims, number):
        further = {"O": 0.9} if number == 0 else {}
        claims.judge("eo_best_region", candidates(T=0.8, F=0.6, **further))

    row = pooled_rows(labs(tmp_path, "yang2023", judge))["eo_best_region"]
    assert (row["verdict"], row["note"]) == (
        "inconclusive",
        "Only one cohort has these parts: lead over O.",
    )


def test_what_is_leaky_withheld_or_unsigned_has_no_parts():
    judged = new_claims("zhao2022")
    judged.judge("t2_duration_c", effect(0.5), protocol="as_published")
    judged.judge("t2_occurrence_b", effect(0.5, test="F"))
    for claim in ("t2_contribution_c", "t3_global_beta2", "t3_global_gamma"):
        judged.judge(claim, effect(0.5))
    judged.withhold(["t2_contribution_c"], "Another band.")
    judged.untestable("t3_global_beta2", "No such class.")
    assert [row["claim_id"] for row in judged.part_rows()] == ["t3_global_gamma"]


def test_one_shared_recording_among_thousands_is_refused(tmp_path):
    def marks(files):
        return _marks(SimpleNamespace(recordings=[SimpleNamespace(content=str(i)) for i in files]))

    whole = marks(range(2500))
    assert max(map(len, whole.values())) < 32767
    first = build(tmp_path / "whole", claims(), **whole)
    apart = build(tmp_path / "apart", claims(0.01), **marks(range(2500, 2511)))
    assert len(read_builds([first, apart])) == 2
    for shared in (0, 1200, 2499):
        pilot = build(tmp_path / str(shared), claims(0.01), **marks([shared, *range(2500, 2510)]))
        with pytest.raises(InputError, match="share at least one recording"):
            read_builds([first, pilot])


def test_no_cohort_is_lost_to_its_name(tmp_path, monkeypatch):
    names = ["data", "data", "data (2)", "data (1)", "x" * 40 + "a", "x" * 40 + "b"]
    folders = [
        build(tmp_path / str(i), dict(list(claims(i / 100).items())[:1]), name=name, cohort=i)
        for i, name in enumerate(names)
    ]
    assert len({build.name for build in read_builds(folders)}) == 6
    figures = []
    monkeypatch.setattr(page, "figure_html", lambda figure, *texts: figures.append(figure) or "")
    pool(folders, tmp_path / "out")
    assert len(figures[0].axes[0].get_yticklabels()) == 6 + 1
    assert pooled_rows(folders)["t2_duration_c"]["cohorts"] == 6


def test_disorders_are_never_mixed_and_another_gets_no_verdict(tmp_path):
    unnamed, named, *dementia = (
        build(tmp_path / str(i), claims(i / 100), cohort=i, **disorder)
        for i, disorder in enumerate(
            [{}, {"disorder": "Depression"}, {"disorder": "dementia"}, {"disorder": "Dementia"}]
        )
    )
    assert pooled_rows([unnamed, named])["t2_duration_c"]["verdict"] == "supported"
    with pytest.raises(InputError, match=r"different disorders.*has depression.*has dementia"):
        read_builds([unnamed, dementia[0]])
    path = dementia[0] / "results/comparison.csv"
    path.write_text(path.read_text().replace("inconclusive", "not_testable"))
    row = pooled_rows(dementia)["t2_duration_c"]
    assert (row["verdict"], row["pooled"]) == ("not_testable", pytest.approx(-0.675))
    assert "with dementia give no verdict" in row["note"]


@pytest.mark.parametrize("table", ["comparison.csv", "parts.csv"])
def test_per_cent_is_read_with_its_sign_and_refused_without(tmp_path, table):
    def judge(claims, number):
        score = Estimate(0.86, 0.81, 0.91, np.empty(0), 0.5)
        claims.judge("eo_t_accuracy", score, protocol="leak_free")

    folders = labs(tmp_path, "yang2023", judge, count=2)
    expected, path = pooled_rows(folders)["eo_t_accuracy"]["pooled"], folders[0] / table
    path.write_text(path.read_text().replace("0.86,0.81,0.91", "86%,81 %,91.0%"))
    assert pooled_rows(folders)["eo_t_accuracy"]["pooled"] == pytest.approx(expected)
    path.write_text(path.read_text().replace("86%,81 %,91.0%", "86,81,91"))
    with pytest.raises(InputError, match=rf"{table}, row \d+: a score lies between 0 and 1"):
        read_builds(folders)


def test_a_retyped_setting_is_no_difference(tmp_path):
    ours = {"high": "45.0", "low": "0.5", "ica": "True", "bursts": "True", "cut": "False"}
    theirs = {"high": "45", "low": "0,5", "ica": "TRUE", "bursts": "WAHR", "cut": "FAUX"}
    first = build(tmp_path / "a", claims(), cohort=1, mne="1.1.0", seed="1", **ours)
    second = build(
        tmp_path / "b", claims(0.01), cohort=2, mne="1.10.0", seed="2", cleaned="True", **theirs
    )
    assert differences(read_builds([first, second]))[2:] == [
        "mne: 1.1.0 in a; 1.10.0 in b.",
        "seed: 1 in a; 2 in b.",
        "cleaned: not stated in a; True in b.",
    ]
