"""A real clinical cohort, from its folder to a chapter's exports, with only the manifest edited."""

import shutil

import pandas as pd
import pytest

from eegrepro.datasets.draft import draft_manifest
from eegrepro.paths import data_folder

COHORT = data_folder() / "dementia"


@pytest.mark.recordings
@pytest.mark.skipif(
    not COHORT.is_dir(), reason="needs OpenNeuro's ds004504 as $EEGREPRO_DATA/dementia"
)
def test_another_disorder_gets_its_results_and_no_verdict(tmp_path, run_notebook):
    people = pd.read_csv(COHORT / "participants.tsv", sep="\t").groupby("Group").head(6)
    people.to_csv(tmp_path / "participants.tsv", sep="\t", index=False)
    for name in ("dataset_description.json", "participants.json"):
        shutil.copy(COHORT / name, tmp_path)
    for person in people.participant_id:
        shutil.copytree(COHORT / person, tmp_path / person)
    manifest = draft_manifest(tmp_path).manifest
    manifest.write_text(manifest.read_text("utf-8") + "cleaned: true\nscore: MMSE\n", "utf-8")

    results = run_notebook("zhao2022", tmp_path, seconds="30")

    claims = pd.read_csv(results / "comparison.csv").query("protocol == 'leak_free'")
    assert (set(claims.verdict), set(claims.evidence)) == ({"not_testable"}, {"other_disorder"})
    assert claims.query("headline and kind == 'score'").replicated.notna().all()
    correlation = claims.set_index("claim_id").loc["bdi_global_theta"]
    features = pd.read_csv(results / "features.csv").query("group == 'A'")
    expected = features.mmse.corr(features.zhao2022_EC_omega_global_theta, method="spearman")
    assert correlation.replicated == pytest.approx(expected, abs=1e-5)
    assert "MMSE" in correlation.note
    methods = (results / "methods.md").read_text("utf-8")
    for said in ("had dementia", "cleaned beforehand", "6 of the group C and 6 of the group A"):
        assert said in methods
    assert "ICLabel" not in methods
    assert "-p patients F" in (results.parent / "zhao2022.html").read_text("utf-8")
