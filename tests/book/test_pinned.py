"""The default book's results are the pinned ones, and the comparison notices each kind of change."""

import os
from pathlib import Path

import pytest
from pinned import COMPARISON, PINS, SCORES, differences, read_rows, table_differences


@pytest.mark.site
def test_the_default_book_has_the_pinned_results():
    results = Path(os.environ.get("EEGREPRO_SITE", "_build")) / "results"
    if lines := differences(results):
        advice = f"If that is meant, run: python tests/pinned.py --write {results}"
        pytest.fail("\n".join([*lines, advice]), pytrace=False)


def score(paper="a", **cells):
    row = dict.fromkeys(SCORES.columns, "") | {"paper": paper, "metric": "auc", "value": "0.5"}
    return row | cells


@pytest.mark.parametrize(
    "built, ending",
    [
        ([score(value="0.5002")], 'value "0.5" -> "0.5002"'),
        ([score(value="")], 'value "0.5" -> ""'),
        ([score(value="nan")], 'value "0.5" -> "nan"'),
        ([score(ci_low="0")], 'ci_low "" -> "0"'),
        ([score(n_people="44")], 'n_people "" -> "44"'),
        ([], "auc: missing"),
        ([score(), score()], "auc: repeated"),
        ([score(), score(metric="f1")], "f1: new"),
    ],
)
def test_a_change_is_named_with_its_row(built, ending):
    (line,) = table_differences(SCORES, [score()], built)
    assert line.startswith("scores.csv: a | ")
    assert line.endswith(ending)


def test_rounding_order_further_columns_and_other_papers_are_no_change():
    pinned = [score("a"), score("b"), score("c")]
    built = [score("b", value="0.50009", extra="1"), score("a", extra="1"), score("d", extra="1")]
    assert not table_differences(SCORES, pinned, built, papers=["a", "b"])
    assert len(table_differences(SCORES, pinned, built)) == 2


def test_two_claims_that_swap_their_results_are_both_named():
    pinned = read_rows(PINS / COMPARISON.file)
    first = next(row for row in pinned if row["verdict"] == "supported")
    second = next(row for row in pinned if row["verdict"] == "not_supported")
    built = [row for row in pinned if row not in (first, second)]
    for row, other in ((first, second), (second, first)):
        built.append(other | {column: row[column] for column in COMPARISON.identity})
    lines = table_differences(COMPARISON, pinned, built)
    assert [line.split(" | ")[1] for line in lines] == [first["claim_id"], second["claim_id"]]
