"""Pooling: a published worked example, the verdict rules, and what must not be pooled."""

import shutil

import numpy as np
import pandas as pd
import pytest

from eegrepro.errors import InputError
from eegrepro.pool.page import pool
from eegrepro.stats.pooling import random_effects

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
    assert pooled.interval() == pytest.approx((-1.11, -0.32), abs=0.005)


def test_the_interval_covers_with_three_cohorts():
    rng, errors = np.random.default_rng(0), np.array([0.2, 0.3, 0.4])
    limits = [
        random_effects(rng.normal(0, np.hypot(errors, 0.3)), errors).interval() for _ in range(400)
    ]
    # 95% of 400 has a standard error of 1.1 points.
    assert np.mean([low < 0 < high for low, high in limits]) > 0.9


def build(folder, values, evidence="conceptual", name=None, **settings):
    """The tables of a build of Zhao's and Yang's chapters. Without settings, as the last release wrote them."""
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
            "",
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
        ("yang2023", "eo_best_combination"): (-0.2, 0.02),
    }
    return {name: (x + shift, half) for name, (x, half) in values.items()}


def test_each_kind_of_claim_gets_its_verdict_and_the_page_names_what_differs(tmp_path):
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
        *("supported", "not_supported") * 2,
    ]
    assert table.pooled["t2_duration_c"] == pytest.approx(-0.7 + 0.0015)
    assert (table.verdict["lzc_higher"], table.cohorts["lzc_higher"]) == ("not_testable", 0)
    assert unlike[0].startswith("old has no run.csv")
    assert unlike[1].startswith("<b>lab1 was built with the budget quick")
    assert table.caution["t2_duration_c"].startswith("In old, it rests on")
    assert unlike[2].startswith("budget: quick in <b>lab1; standard in")
    page = (tmp_path / "out/pooled.html").read_text("utf-8")
    assert page.count("A forest plot of 4 cohorts") == len(claims())
    assert "<b>lab" not in page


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
    assert (set(table.verdict), table.pooled.count()) == ({"not_testable"}, len(claims()))


def test_a_broken_table_is_named(tmp_path):
    folders = [build(tmp_path / name, claims(i / 100)) for i, name in enumerate("ab")]
    path = folders[1] / "results/comparison.csv"
    path.write_text(path.read_text().replace("-0.69,", "about one,"))
    with pytest.raises(InputError, match=r"comparison\.csv, row 2"):
        pool(folders, tmp_path / "out")
    with pytest.raises(InputError, match=r"holds no comparison\.csv"):
        pool([folders[0], tmp_path], tmp_path / "out")
