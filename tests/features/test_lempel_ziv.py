import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from eegrepro.errors import InputError
from eegrepro.features.complexity import lempel_ziv


def by_definition(bits):
    text, start, count = "".join("01"[int(bit)] for bit in bits), 0, 0
    while start < len(text):
        length = 1
        while (
            start + length <= len(text)
            and text[start : start + length] in text[: start + length - 1]
        ):
            length += 1
        start, count = start + length, count + 1
    return count


def test_counts_equal_antropys():
    import antropy

    rng = np.random.default_rng(0)
    rows = [
        lfilter([1], [1, -memory], rng.standard_normal(n))
        for memory in (0, 0.9, 0.999)
        for n in (33, 640, 2561)
    ]
    rows += [np.sin(np.arange(2560) * step) for step in (0.01, 0.245, np.pi / 8)]
    for row in rows:
        assert lempel_ziv(row, normalize=False) == antropy.lziv_complexity(row > np.median(row))
        assert lempel_ziv(row) == pytest.approx(
            antropy.lziv_complexity(row > np.median(row), normalize=True)
        )


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(1, 80)), min_size=2, max_size=12),
    st.integers(1, 4),
)
def test_long_runs_ties_and_repeats_follow_the_definition(runs, repeats):
    x = np.tile(np.repeat(*zip(*runs, strict=True)), repeats)
    assert lempel_ziv(x, normalize=False) == by_definition(x > np.median(x))


def test_leading_axes_are_kept_and_scale_is_ignored():
    x = np.random.default_rng(1).standard_normal((2, 3, 300))
    assert lempel_ziv(x).shape == (2, 3)
    assert lempel_ziv(x)[1, 2] == lempel_ziv(1e-6 * x[1, 2] + 4)
    assert lempel_ziv(np.empty((0, 10))).shape == (0,)


def test_a_constant_has_two_phrases():
    assert lempel_ziv(np.ones(500), normalize=False) == 2


@pytest.mark.parametrize(
    ("x", "message"),
    [([], "at least 2"), ([1.0], "at least 2"), ([1, np.nan], "NaN"), ([1j, 1], "complex")],
)
def test_unusable_input_is_named(x, message):
    with pytest.raises(InputError, match=message):
        lempel_ziv(x)


@pytest.mark.slow
def test_compiled_code_is_cached_when_the_packages_folder_cannot_be_written(tmp_path):
    module = Path(shutil.copy(inspect.getfile(lempel_ziv), tmp_path))
    # A file in the folder's place stops even root, whom permissions would not.
    (tmp_path / "__pycache__").touch()
    code = "import complexity as c; c.lempel_ziv([0, 1]); print(len(c._count_phrases.stats.cache_hits))"
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    command = [sys.executable, "-c", code]
    hits = [
        subprocess.check_output(command, cwd=module.parent, env=os.environ | home) for _ in range(2)
    ]
    assert list(map(int, hits)) == [0, 1]
