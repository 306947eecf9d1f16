"""The page of Liu 2022: its figures and tables, and which result answers which claim."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import seaborn as sns
from scipy.signal import detrend

from eegrepro import CannotRun, InputError, Paper, Sample, Study, report, viz
from eegrepro.data import Signal
from eegrepro.features import dfa, fluctuations
from eegrepro.models import Estimate, Runs, paired
from eegrepro.preprocessing import envelope, narrow_band
from eegrepro.report import figure, listed, say, score_table, table, title, words
from eegrepro.simulation import simulate_signal
from eegrepro.stats import ChannelTests, Effect, compare_columns, compare_paired

if TYPE_CHECKING:
    from eegrepro.audit.cohort import Cohort
    from eegrepro.claims.claims import Claims
    from eegrepro.models.runs import Label

Band = tuple[float, float]
Bands = Mapping[str, Band]
# A measure is "psd", "lzc", "dfa", or "long" for DFA on the long scales.
# Under measure and condition, as (people, channels, bands).
Means = Mapping[tuple[str, str], np.ndarray]
# Under measure, condition and band.
Tests = Mapping[tuple[str, str, str], ChannelTests]
# Under measure and band.
Interactions = Mapping[tuple[str, str], Effect]
# Under measure and condition, and then under the name of a band.
BandShares = Mapping[tuple[str, str], Mapping[str, Estimate]]

PAPERS_BANDS: Bands = {
    "delta": (0.5, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma1": (30, 50),
    "gamma2": (50, 120),
}
PAPERS_THRESHOLD = 0.7
GAMMA = ("gamma1", "gamma2")
SINGLED_OUT = [
    ("psd", "beta"),
    ("psd", "gamma1"),
    ("psd", "gamma2"),
    ("lzc", "alpha"),
    ("dfa", "alpha"),
]
SPECTRAL, NONLINEAR, COMBINED = "psd", "lzc+dfa", "psd+lzc+dfa"
# The subset of an analysis that has the full search, when it is run with the short one.
SHORT_SEARCH = "short search"
JUDGED = ("as_published", "leak_free")
METRICS = ("accuracy", "sensitivity", "specificity")
CLASSIFIERS_CODE = ["choose", "analysis", "analyses_of"]

FRONTAL = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8"]
TEMPORAL = ["T7", "T8", "P7", "P8"]
CENTRAL = ["C3", "Cz", "C4"]
POSTERIOR = ["P3", "Pz", "P4", "O1", "O2"]
# Where the paper finds a difference, or finds none. None is the whole scalp, and "all" the mean over the bands.
REGIONS = {
    ("psd", "EO", "beta"): None,
    ("psd", "EO", "gamma1"): FRONTAL + TEMPORAL + CENTRAL,
    ("psd", "EO", "gamma2"): FRONTAL + TEMPORAL + CENTRAL,
    ("psd", "EC", "beta"): FRONTAL + TEMPORAL,
    ("psd", "EC", "gamma1"): FRONTAL + TEMPORAL,
    ("psd", "EC", "gamma2"): FRONTAL + TEMPORAL,
    ("psd", "EO", "theta"): CENTRAL + POSTERIOR,
    ("psd", "EC", "theta"): CENTRAL + POSTERIOR,
    ("lzc", "EO", "alpha"): [*FRONTAL, "P4", "P8", "O2"],
    ("lzc", "EC", "alpha"): None,
    ("dfa", "EO", "alpha"): FRONTAL + CENTRAL + POSTERIOR,
    ("dfa", "EC", "alpha"): None,
    ("dfa", "EO", "all"): FRONTAL + CENTRAL,
    ("dfa", "EC", "all"): POSTERIOR,
}

MEASURE_NAMES = {"psd": "Power", "lzc": "LZC", "dfa": "DFA", "long": "DFA, 2 to 10 s"}
SET_NAMES = {SPECTRAL: "spectral", NONLINEAR: "nonlinear", COMBINED: "combined"}
SCALES = {"dfa": "0.03 to 1.25 s", "long": "2 to 10 s"}


# Other parameters, and other people's data


def check_parameters(*, bands: Bands, segment: float, seconds: float, threshold: float) -> None:
    """Refuse values with which the recipe cannot work."""
    if not 0.5 <= threshold <= 1:
        raise InputError(f"The parameter threshold must lie between 0.5 and 1, not {threshold:g}.")
    if not 1.25 <= segment <= 20:
        raise InputError(
            f"The parameter segment must lie between 1.25 s, the longest scale of DFA, and 20 s, not {segment:g}."
        )
    # The classifiers drop the first and the last segment.
    if seconds < (least := max(30, 3 * segment)):
        raise InputError(f"The parameter seconds must be at least {least:g}, not {seconds:g}.")
    for name in bands:
        if name in (*MEASURE_NAMES, "alpha_lzc", "alpha_dfa", "all"):
            raise InputError(f'bands: "{name}" names a measure here. Give the band another name.')
    low, high = _with_alpha(bands)["alpha"]
    if low < 2 or high > 30:  # the narrowest variant needs it too
        raise InputError(f"bands: alpha must lie within 2 to 30 Hz, not at {low:g} to {high:g} Hz.")


def _with_alpha(bands: Bands) -> dict[str, Band]:
    """The bands from slow to fast. The classifiers need alpha, so the paper's is added if they lack it."""
    complete = {"alpha": PAPERS_BANDS["alpha"], **bands}
    return dict(sorted(complete.items(), key=lambda item: item[1]))


def _signal_span(sample: Sample) -> Band:
    cleaning, cohort = sample.cleaning, sample.cohort
    below_nyquist = 0.48 * (cleaning.sfreq or cohort.sfreq)
    return cleaning.highpass, min(cleaning.lowpass, cohort.highest_hz, below_nyquist)


def usable_bands(bands: Bands, sample: Sample) -> dict[str, Band]:
    """Each band cut to what the clean signals hold, without those of which under a quarter remains."""
    lowest, highest = _signal_span(sample)
    usable = {}
    for name, (low, high) in _with_alpha(bands).items():
        cut = max(low, lowest), min(high, highest)
        if cut[1] - cut[0] >= (high - low) / 4:
            usable[name] = cut
    return usable


def above_alpha(bands: Bands) -> list[str]:
    """The names that follow alpha, among bands that are in order."""
    names = list(bands)
    return names[names.index("alpha") + 1 :]


def all_have_long_pieces(features: Mapping[str, Sequence[Mapping[str, np.ndarray]]]) -> bool:
    """Whether everyone, in every condition, has an unbroken piece for DFA on the long scales."""
    return all(len(person["long"]) for people in features.values() for person in people)


def in_both_conditions(tests: Tests) -> list[tuple[str, str]]:
    """Each measure and band that was tested with eyes open and with eyes closed."""
    return [
        (measure, band)
        for measure, condition, band in tests
        if condition == "EO" and (measure, "EC", band) in tests
    ]


def singled_out(tests: Tests) -> list[tuple[str, str]]:
    """Of those, the ones in which the paper finds its differences."""
    return [pair for pair in SINGLED_OUT if pair in in_both_conditions(tests)]


def sets_of_figure_6(sets: Collection[str]) -> list[str]:
    """The spectral and the combined set. With no band above alpha, only the nonlinear one exists."""
    return [name for name in sets if name != NONLINEAR] or [NONLINEAR]


def like_for_like(runs: Runs) -> Runs:
    """One run of each analysis, all with the same search, so that they can be compared."""
    shortened = runs.where(subset=SHORT_SEARCH).relabel(subset="all")
    return Runs({**runs.where(subset="all"), **shortened}.items())


def _with_longer_search(runs: Runs) -> Runs:
    """The runs that had a longer search than the rest. There are none if all had the same."""
    shortened = runs.where(subset=SHORT_SEARCH)
    return Runs((label, runs[label]) for label in shortened.relabel(subset="all"))


def region_of(cohort: Cohort, measure: str, condition: str, band: str) -> np.ndarray:
    """A mask of the channels that a claim is about. On another cap, a site goes with its nearest 10-20 site."""
    sites = REGIONS[measure, condition, band] or cohort.channels
    return np.isin(cohort.channels, cohort.regions({"region": sites}).get("region", []))


def columns_of_bands(measure: str, bands: Bands, cohort: Cohort) -> dict[str, np.ndarray]:
    """For each candidate of a ranking of bands, a mask of its columns among bands × channels."""
    candidates = [
        "Beta and gamma" if measure == "psd" and band in ("beta", *GAMMA) else _band_title(band)
        for band in bands
    ]
    columns = np.repeat(candidates, len(cohort.channels))
    return {candidate: columns == candidate for candidate in candidates}


def with_units(
    means: Means, sample: Sample, bands: Bands
) -> dict[tuple[str, str, str], pd.DataFrame]:
    """The people's means, each table under its family, unit and condition, for `features.csv`."""
    cohort = sample.cohort
    families = {
        "psd": ("Band power", "µV²/Hz"),
        "lzc": ("Band LZC", "normalised"),
        "dfa": ("DFA", "exponent"),
    }
    columns = [f"{site} {band}" for site in cohort.channels for band in usable_bands(bands, sample)]
    tables = {}
    for (measure, (family, unit)), condition in product(families.items(), cohort.conditions):
        values = means[measure, condition].reshape(len(cohort.people), -1)
        tables[family, unit, condition] = pd.DataFrame(values, cohort.people, columns)
    return tables


# Figures and tables


@report.wording
def _band_words(band: str) -> str:
    return {"gamma1": "lower gamma", "gamma2": "upper gamma"}.get(band, band)


def _band_title(band: str) -> str:
    return title(_band_words(band))


def _hertz(band: Band) -> str:
    return f"{band[0]:g} to {band[1]:g}"


def _power_in_words(bands: Sequence[str]) -> str:
    """Such as "beta and gamma power"."""
    names = dict.fromkeys("gamma" if band in GAMMA else band for band in bands)
    return f"{listed(list(names))} power"


def band_table(claims: Claims, sample: Sample, bands: Bands) -> None:
    """The paper's bands beside ours. Stop if the signal lacks alpha or beta."""
    asked, usable = _with_alpha(bands), usable_bands(bands, sample)
    needed = [band for band in ("alpha", "beta") if band in asked]
    if not set(needed) <= set(usable):
        raise CannotRun(
            f"It needs the {listed(needed)} {'bands' if len(needed) > 1 else 'band'}, "
            f"but the signal spans {_hertz(_signal_span(sample))} Hz."
        )
    rows = {}
    for band in {**PAPERS_BANDS, **asked}:
        cautious = bool(claims.caution(usable[band])) if band in usable else None
        rows[_band_title(band)] = {
            "Paper (Hz)": _hertz(PAPERS_BANDS[band]) if band in PAPERS_BANDS else None,
            "Ours (Hz)": _hertz(usable[band]) if band in usable else "left out",
            "The groups' equipment may differ within it": cautious,
        }
    caption = (
        f"The bands. In these recordings, none can reach above {sample.cohort.highest_hz:g} Hz."
    )
    if "alpha" not in bands:
        caption += " The classifiers need alpha, so the paper's was added."
    table(pd.DataFrame(rows).T, caption)


def figure_2(white: Signal, bands: Bands, scales: np.ndarray) -> None:
    """DFA of one simulated segment, beside `white` noise through the same filter. `scales` are in seconds."""
    band, sfreq = "beta" if "beta" in bands else "alpha", white.sfreq
    simulated = simulate_signal(seconds=60, sfreq=sfreq).pick(["Cz"])
    wave = narrow_band(simulated, bands[band], order=3)
    amplitude = envelope(wave).segments(5)[5, 0]
    of_noise = envelope(narrow_band(white, bands[band], order=3)).segments(5)
    of_noise = of_noise.reshape(-1, len(amplitude))
    samples = np.maximum(np.round(scales * sfreq), 3)
    curve = fluctuations(amplitude, samples)
    noise_curve = fluctuations(of_noise, samples).mean(axis=0)
    curves = {
        f"This segment: slope {dfa(amplitude, samples):.2f}": curve,
        f"Filtered white noise: {dfa(of_noise, samples).mean():.2f}": (
            noise_curve * curve[0] / noise_curve[0]
        ),
    }

    fig, (wave_ax, envelope_ax, curve_ax) = viz.panels(
        ["A. The filtered signal", "B. Its envelope; grey, detrended", "C. Fluctuation by scale"]
    )
    times = np.arange(len(amplitude)) / sfreq
    wave_ax.plot(times, wave.segments(5)[5, 0], linewidth=0.5)
    envelope_ax.plot(times, amplitude, "C0", times, detrend(amplitude), "0.55", linewidth=0.8)
    for ax in (wave_ax, envelope_ax):
        ax.set(xlabel="Time (s)", ylabel="µV")
    by_scale = pd.DataFrame(curves, pd.Index(samples / sfreq, name="Scale (s)"))
    viz.curves(curve_ax, by_scale, "F (µV × samples)", log="xy")
    curve_ax.set_xticks([0.03, 0.1, 0.3, 1], ["0.03", "0.1", "0.3", "1"])
    figure(
        fig,
        f"Figure 2. DFA of 5 s of a simulated {band} band at Cz. In C, white noise has gone through the same filter and is "
        "shifted to start at the same point. Its curve is bent, and its slope is far above 0.5. The paper's example has 0.89.",
        "A filtered signal, its envelope, and its fluctuation against scale on logarithmic axes, beside filtered white noise.",
    )


def _say_channels(
    claims: Claims, bands: Bands, by_band: Mapping[str, ChannelTests], condition: str, noun: str
) -> None:
    findings = []
    for direction, sign in (("higher", 1), ("lower", -1)):
        places = []
        for band, test in by_band.items():
            if count := (test.significant & (sign * test.difference > 0)).sum():
                places.append(f"{_band_words(band)} ({count} of {len(test.difference)} channels)")
        if places:
            findings.append(f"is {direction} in {listed(places)}")
    doubtful = [
        _band_words(band)
        for band, test in by_band.items()
        if test.significant.any() and claims.caution(bands[band])
    ]
    say(
        "With **{eyes}**, the patients' {noun} {findings}. {doubt}",
        eyes=words(condition),
        noun=noun,
        findings="; it ".join(findings) or "differs at no channel, in any band",
        doubt=f"The groups' equipment may also differ in {listed(doubtful)}." if doubtful else "",
    )


def _difference_maps(
    claims: Claims,
    cohort: Cohort,
    bands: Bands,
    tests: Tests,
    *,
    measure: str,
    caption: str,
    noun: str,
    unit: str,
) -> None:
    """Scalp maps of patients minus controls, with a row a condition and a column a band."""
    conditions = cohort.conditions
    places = list(product(conditions, bands))
    titles = [_band_title(band) if row == conditions[0] else "" for row, band in places]
    fig, axes = viz.panels(
        titles,
        columns=len(bands),
        height=1.3 + 0.9 / len(conditions),
        width=min(7.5, 0.5 + 1.75 * len(bands)),
    )
    for i, band in enumerate(bands):
        column = [tests[measure, condition, band] for condition in conditions]
        viz.scalps(
            axes[i :: len(bands)],
            [test.difference for test in column],
            cohort.channels,
            unit,
            diverging=True,
            marked=[test.significant for test in column],
            bar="bottom",
        )
    for ax, condition in zip(axes[:: len(bands)], conditions, strict=True):
        ax.set_ylabel(condition, rotation=0, va="center", labelpad=12)
    for ax, (condition, band) in zip(axes, places, strict=True):
        claimed = (measure, band) in SINGLED_OUT and (measure == "psd" or condition == "EO")
        ax.set_xlabel("paper: higher" if claimed else "", fontsize=8, labelpad=0)
    differing = sum(tests[measure, condition, band].significant.any() for condition, band in places)
    dots = ", and white dots mark FDR < 0.05" if differing else ""
    figure(
        fig,
        f"{caption}, patients minus controls. Our groups differ at some channel in {differing or 'none'} of these "
        f"{len(axes)} maps. Red is higher in patients{dots}. Each band has its own colour scale.",
        f"Scalp maps of the group difference in {noun}, by band and condition.",
    )
    for condition in conditions:
        by_band = {band: tests[measure, condition, band] for band in bands}
        _say_channels(claims, bands, by_band, condition, noun)


def _people_as_points(
    cohort: Cohort,
    bands: Sequence[str],
    tests: Tests,
    *,
    measure: str,
    caption: str,
    unit: str,
    noise_level: float | None = None,
) -> None:
    """Each person's mean over the significant channels, or over all if there is none."""
    fig, axes = viz.panels(map(_band_title, bands), width=min(7.5, 2 + 2.6 * len(bands)))
    sizes = []
    for ax, band in zip(axes, bands, strict=True):
        levels = {}
        for condition in cohort.conditions:
            test = tests[measure, condition, band]
            count = test.significant.sum()
            values = test.values[:, test.significant] if count else test.values
            levels[f"{condition}\n{count or 'none'} significant"] = values.mean(axis=1)
            sizes.append(test.effect().value)
        viz.people(ax, levels, cohort.y, cohort.groups, unit, log=measure == "psd")
        if noise_level is not None:
            ax.axhline(noise_level, color="k", ls="--", lw=1, label="Filtered white noise")
    figure(
        fig,
        f"{caption} Over all channels, patients minus controls runs from d = {min(sizes):+.2f} to {max(sizes):+.2f}. "
        "Each point is a person, and each short black line a median.",
        f"Each person's {words(measure)} in the significant channels, by group and condition.",
    )


def figure_3(claims: Claims, cohort: Cohort, bands: Bands, tests: Tests) -> None:
    """Power: the maps, and the people in the bands above alpha."""
    caption, unit = "Figure 3A. Power density", "µV²/Hz"
    _difference_maps(
        claims, cohort, bands, tests, measure="psd", caption=caption, noun="power", unit=unit
    )
    on_power = ["*beta_higher", "*gamma*_higher", "*_theta_lower"]
    report.verdicts_here(claims, *on_power, code=["welch", "channel_tests"])
    if fast := above_alpha(bands):
        caption = f"Figure 3B. Power above {bands[fast[0]][0]:g} Hz, on a logarithmic axis."
        _people_as_points(cohort, fast, tests, measure="psd", caption=caption, unit=unit)


def figure_4(claims: Claims, cohort: Cohort, bands: Bands, tests: Tests) -> None:
    """LZC: the maps, and the people in alpha."""
    caption = "Figure 4A. LZC"
    _difference_maps(
        claims, cohort, bands, tests, measure="lzc", caption=caption, noun="LZC", unit="LZC"
    )
    report.verdicts_here(
        claims, "eo_lzc_higher", "ec_lzc_same", code=["complexity", "channel_tests"]
    )
    caption = "Figure 4B. Alpha LZC. The paper's patients lie higher, and closer together."
    _people_as_points(cohort, ["alpha"], tests, measure="lzc", caption=caption, unit="LZC")
    report.verdicts_here(claims, "eo_lzc_narrower", code=["complexity", "narrower"])


def _exponents_beside_noise(
    cohort: Cohort, bands: Bands, tests: Tests, noise: pd.DataFrame
) -> None:
    rows: dict[tuple[str, str], dict[str, float]] = {}
    for (measure, condition, band), test in tests.items():
        if measure in SCALES and band in bands:
            label = SCALES[measure], _band_title(band)
            row = rows.setdefault(label, {"White noise": noise[measure][band]})
            for code, group in enumerate(cohort.groups):
                row[f"{group}, {condition}"] = test.values[cohort.y == code].mean()
    caption = "Mean exponents over all channels, beside white noise through the same filter"
    table(pd.DataFrame(rows).T, caption, formats=".3f")
    out_of_range = ""
    if noise["dfa"]["alpha"] > 1 and bands["alpha"] == PAPERS_BANDS["alpha"]:
        out_of_range = "So the method as we read it cannot give the paper's 0.5 to 1 in alpha, even for noise. "
    say(
        "On the paper's scales, the people's mean alpha exponent is **{people:.2f}**, and white noise gives **{short:.2f}**. "
        "{out_of_range}On 2 to 10 s, noise gives {long:.2f}: the filter has mostly faded, and an excess says more about the signal.",
        people=np.mean([tests["dfa", eyes, "alpha"].values for eyes in cohort.conditions]),
        short=noise["dfa"]["alpha"],
        long=noise["long"]["alpha"],
        out_of_range=out_of_range,
    )


def figure_5(
    claims: Claims, cohort: Cohort, bands: Bands, tests: Tests, noise: pd.DataFrame
) -> None:
    """DFA on both sets of scales. `noise` has white noise's exponents: a row a band, as "dfa" and "long"."""

    def maps(measure: str, caption: str, noun: str) -> None:
        _difference_maps(
            claims,
            cohort,
            bands,
            tests,
            measure=measure,
            caption=caption,
            noun=noun,
            unit="Exponent",
        )

    maps("dfa", "Figure 5A. The DFA exponent on the paper's scales", "exponent")
    on_exponents = ["eo_dfa_higher", "ec_dfa_same", "eo_dfa_frontal", "ec_dfa_posterior"]
    report.verdicts_here(claims, *on_exponents, code=["exponents", "channel_tests"])
    _people_as_points(
        cohort,
        ["alpha"],
        tests,
        measure="dfa",
        caption="Figure 5B. The alpha exponent, beside what filtered white noise gives.",
        unit="DFA exponent",
        noise_level=noise["dfa"]["alpha"],
    )
    _exponents_beside_noise(cohort, bands, tests, noise)
    report.verdicts_here(claims, "dfa_range", code=["exponents", "person_means"])
    if ("long", cohort.conditions[0], "alpha") in tests:
        maps("long", "The exponent on scales of 2 to 10 s, which we add", "long-scale exponent")
    else:
        say(
            "Some recordings have no unbroken 30 s, so the people get no exponent on the long scales."
        )


def group_by_condition(
    claims: Claims, cohort: Cohort, tests: Tests, anovas: Mapping[tuple[str, str], pd.DataFrame]
) -> None:
    """The mixed ANOVA of each measure and band, and which interactions survive a correction."""
    if not anovas:
        say("These data have one condition, so there is nothing to compare it with.")
        return
    rows = {}
    for (measure, band), anova in anovas.items():
        rows[measure, band] = {
            "d, EO": tests[measure, "EO", band].effect().value,
            "d, EC": tests[measure, "EC", band].effect().value,
            "Group p": anova.p["between"],
            "Condition p": anova.p["within"],
            "Interaction F": anova.F["interaction"],
            "Its p": anova.p["interaction"],
        }
    formats = {"d, EO": "+.2f", "d, EC": "+.2f", "Interaction F": ".2f"}
    formats |= dict.fromkeys(["Group p", "Condition p", "Its p"], "p")
    results, chosen = pd.DataFrame(rows).T, singled_out(tests)

    def named(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.rename(MEASURE_NAMES, level=0).rename(_band_title, level=1)

    table(
        named(results.loc[chosen]),
        f"Group by condition, for the measures that the paper singles out. F has 1 and {len(cohort.y) - 2} "
        "degrees of freedom; p is uncorrected.",
        formats=formats,
    )
    report.verdicts_here(claims, "condition_matters", "*_open_larger", code=["interactions"])
    caption = "Group by condition, for every measure and band"
    table(named(results), caption, formats=formats, folded=True)
    changing = [
        _measure_in_band(*pair) for pair in chosen if rows[pair]["Its p"] * len(chosen) < 0.05
    ]
    say(
        "After Bonferroni's correction for those {n} measures, the interaction of group and condition is significant in **{which}**. "
        "A test that finds nothing does not show that the conditions are alike.",
        n=len(chosen),
        which=listed(changing) or "none",
    )


def asymmetry_table(claims: Claims, cohort: Cohort, asymmetry: Mapping[str, pd.Series]) -> None:
    """The groups' frontal asymmetry in each condition, beside the paper's patients'."""
    if not asymmetry:
        say("Not every recording has F3 and F4, so we cannot measure it.")
        return
    printed = [
        claims.printed(condition=condition, features="asymmetry", metric="mean")
        for condition in asymmetry
    ]
    report.group_table(
        asymmetry,
        cohort.y,
        compare_columns(asymmetry, cohort.y),
        "ln(F4) − ln(F3) of alpha power, as mean ± SD. Positive is more on the right.",
        more={"The paper's patients": [f"{row.reported:.3f} ± {row.sd1}" for row in printed]},
    )
    report.verdicts_here(claims, "*asymmetry*", code=["asymmetry"])


def band_ranking(claims: Claims, shares: BandShares) -> None:
    """Each band's share of variance between the groups, for each measure and condition."""
    columns = {
        f"{MEASURE_NAMES[measure]}, {condition}": {
            band: share.value for band, share in by_band.items()
        }
        for (measure, condition), by_band in shares.items()
    }
    caption = "The share of variance that lies between the groups, by band"
    table(pd.DataFrame(columns), caption, formats=".1%")
    report.verdicts_here(claims, "*_band", code=["band_shares"])


def warn_of_bounds(study: Study, runs: Runs, search: Mapping[str, Any]) -> None:
    """Say on the page and on the card if a bound has cut the full search short."""
    longer = _with_longer_search(runs)
    if not longer:
        return
    segments, bounds = len(next(iter(longer.values())).people), []
    if search["shortlist"]:
        bounds.append(f"it refits a shortlist of {search['shortlist']} removals at each step")
    if segments > search["most"]:
        bounds.append(f"it sees at most {search['most']:,} of the {segments:,} segments")
    if bounds:
        study.warn(
            "**In this run, even the full search is shorter than the paper's:** {bounds}. "
            "A shorter search can hide a leak. The budget `paper` has no such bound.",
            bounds=", and ".join(bounds),
        )


def both_searches(runs: Runs) -> None:
    """The abstract's analyses under the full and the short search, and what that means for the others."""
    longer = _with_longer_search(runs)
    if not longer:
        say("In this run, all analyses are treated alike, so there are no two searches to compare.")
        return
    full = longer.by_person(PAPERS_THRESHOLD)
    short = runs.where(subset=SHORT_SEARCH).by_person(PAPERS_THRESHOLD)
    rows = {}
    for features, protocol in product(full.groups("features"), JUDGED):
        with_full = full.estimate(features=features, protocol=protocol)
        with_short = short.estimate(features=features, protocol=protocol)
        rows[SET_NAMES[features], protocol] = {
            "full search": with_full,
            "short search": with_short,
            "full minus short": f"{paired(with_full, with_short):points}",
        }
    score_table(
        pd.DataFrame(rows).T,
        f"The abstract's analyses by person (T = {PAPERS_THRESHOLD:g}), under both searches, with 95% intervals",
    )

    def leak(by_person: Runs) -> Effect:
        scores = by_person.by("protocol", protocol=JUDGED)
        return paired(scores["as_published"], scores["leak_free"])

    say(
        "On average, as published minus leak-free is **{full:points}** with the full search, and {short:points} with the "
        "short one. A search that tries more can fit its people more closely, and leaving one out trains on more of them. So a "
        "score with the short search need not be what the paper's method would get, least of all as published.",
        full=leak(full),
        short=leak(short),
    )


def table_2(claims: Claims, runs: Runs) -> None:
    """The scores by segment, and their mean under each protocol."""
    judged, longer = runs.where(subset="all"), _with_longer_search(runs)
    for (condition, in_condition), metric in product(judged.groups("condition").items(), METRICS):
        caption = f"Table II. {title(metric)} by segment, {words(condition)}, with 95% intervals"
        if longer.where(condition=condition):
            caption += (
                ". The abstract's analyses have the full search, and the other rows the short one"
            )
        elif longer:
            caption += ". All rows have the short search"
        score_table(
            claims.beside(in_condition, "features", "model", metrics=[metric]),
            caption,
            folded=metric != "accuracy",
        )
        decided = [f"t2_{condition.lower()}_*_{metric}"]
        if (condition, metric) == ("EO", "accuracy"):
            decided.append("eo_best_classifier")
        report.verdicts_here(claims, *decided, code=CLASSIFIERS_CODE)
    alike = like_for_like(runs)
    average = alike.by("protocol")
    say(
        "Over these {count} analyses{search}, the mean accuracy is **{as_published}** as published and **{leak_free}** "
        "leak-free: a change of {change:points}. With shuffled diagnoses, the published protocol scores {shuffled}.",
        count=len(alike.where(protocol="leak_free")),
        search=", all with the short search" if longer else "",
        change=paired(average["leak_free"], average["as_published"]),
        **average,
    )
    report.verdicts_here(claims, "spectral_over_nonlinear", code=CLASSIFIERS_CODE)


def _runs_of_figure_6(runs: Runs) -> Runs:
    return like_for_like(runs).where(features=sets_of_figure_6(runs.groups("features")))


def _reported_by_person(claims: Claims, features: str, model: str) -> float:
    """The paper's accuracy with eyes open, or NaN if it prints none."""
    return claims.printed(
        condition="EO", features=features, subset="all, by person", model=model, metric="accuracy"
    ).reported


def figure_6a(claims: Claims, runs: Runs, threshold: float) -> None:
    """Accuracy by person against the threshold, with a panel for each protocol and classifier."""
    shown = _runs_of_figure_6(runs).where(protocol=JUDGED)
    curves = pd.DataFrame(
        label._asdict() | {"Threshold T": share, "People correct": run.by_person(share).value()}
        for label, run in shown.items()
        for share in np.linspace(0.5, 1, 11)
    )
    curves["features"] = curves.features.map(title)
    models = list(shown.groups("model"))
    longer = _with_longer_search(runs).by_person(PAPERS_THRESHOLD)
    panels = list(product(JUDGED, models))
    fig, axes = viz.panels(
        [f"{title(model)}\n{words(protocol)}" for protocol, model in panels],
        columns=max(len(models), 2),
        height=2.2 if len(models) > 1 else 3.0,
        sharex=True,
        sharey=True,
    )
    for ax, (protocol, model) in zip(axes, panels, strict=True):
        lines = curves[(curves.protocol == protocol) & (curves.model == model)]
        sns.lineplot(
            lines, x="Threshold T", y="People correct", hue="features", style="condition", ax=ax
        )
        if legend := ax.get_legend():
            legend.remove()
        ax.axvline(threshold, color="0.8", linewidth=0.8, zorder=0)
        viz.percent(ax.yaxis)
        for features in shown.groups("features"):
            if np.isfinite(reported := _reported_by_person(claims, features, model)):
                ax.plot(PAPERS_THRESHOLD, reported, "kD", fillstyle="none", label="Reported, EO")
        for label, run in longer.where(protocol=protocol, model=model).items():
            ax.plot(PAPERS_THRESHOLD, run.value(), "kx", label=f"Full search, {label.condition}")
    searches = ""
    if longer:
        searches = " All lines have the short search. Crosses mark the abstract's analyses with the full one."
    mean = curves[curves.protocol == "leak_free"].groupby("Threshold T")["People correct"].mean()
    figure(
        fig,
        f"Figure 6A. Leak-free, our accuracy by person {'falls' if mean[1] < mean[0.5] else 'goes'} from {mean[0.5]:.0%} "
        f"at T = 0.5 to {mean[1]:.0%} at T = 1, on average. "
        f"In the paper, the lines of eyes open (EO) lie above those of eyes closed.{searches}",
        "Accuracy by person against the threshold, for each classifier, feature set, condition and protocol.",
    )


def figure_6b(claims: Claims, runs: Runs, threshold: float) -> None:
    """The leak-free accuracies at one threshold, their table, and the lead of open eyes."""
    by_person = _runs_of_figure_6(runs).by_person(threshold)
    leak_free = by_person.where(protocol="leak_free")
    longer = _with_longer_search(runs).where(protocol="leak_free").by_person(threshold)
    sets = list(leak_free.groups("features"))[::-1]
    titles = [f"{title(SET_NAMES[features])} features" for features in sets]
    fig, axes = viz.panels(titles, height=2.7, sharex=True, sharey=True)
    for ax, features in zip(axes, sets, strict=True):
        rows = {}
        for search, of_search in ((", full search", longer), ("", leak_free)):
            for model, of_model in of_search.where(features=features).groups("model").items():
                ours = {title(eyes): score for eyes, score in of_model.by("condition").items()}
                reported = _reported_by_person(claims, features, model)
                rows[title(model) + search] = {**ours, "reported": reported}
        viz.scores(ax, rows, "People correct, leak-free")
        ax.set_xlim(0, 1)
    means = [f"{score:.0%} with {words(eyes)}" for eyes, score in leak_free.by("condition").items()]
    search = " with the short search" if longer else ""
    figure(
        fig,
        f"Figure 6B. At T = {threshold:g}, the mean{search} is {listed(means)}. Lines are 95% intervals. The paper prints "
        "only its two best, which are with eyes open. The table below has the other scores and protocols.",
        "Leak-free accuracy by person for each classifier and set of features, by condition.",
    )
    by_people = ["person_*", "best_analysis", "eo_best_set", "open_better*"]
    report.verdicts_here(claims, *by_people, code=CLASSIFIERS_CODE)
    scores = claims.beside(by_person, "features", "model", "condition", metrics=METRICS)
    caption = f"The numbers behind Figure 6B{search}, and their sensitivity and specificity"
    score_table(scores, caption, folded=True)
    if len(means) == 2:
        say(
            "Averaged over those analyses, eyes open minus eyes closed is **{as_published:points}** as published, "
            "and **{leak_free:points}** leak-free.",
            **{name: _lead_of_open_eyes(by_person.where(protocol=name)) for name in JUDGED},
        )


# The abstract's claims


@report.wording
def _no_channel() -> str:
    return "The recordings share no channel of this region."


@report.wording
def _region_note(
    channels: Sequence[str], test: ChannelTests, region: np.ndarray, noise_level: float | None
) -> str:
    differing = np.array(channels)[test.significant & region]
    note = f"{len(differing)} of {region.sum()} channels differ, either way"
    note += f": {', '.join(differing)}." if len(differing) else "."
    if noise_level is not None:
        note += f" The mean exponent is {test.values.mean():.2f}; filtered white noise gives {noise_level:.2f}."
    return note


@report.wording
def _part_name(band: str, condition: str, name_the_band: bool) -> str:
    eyes = f"with {words(condition)}"
    return f"in {_band_words(band)} {eyes}" if name_the_band else eyes


@report.wording
def _widespread_note(span: Band, tests: Collection[ChannelTests]) -> str:
    note = (
        "Our p tests whether half of the channels differ, which is stricter than the d of their mean. "
        f"We test {_hertz(span)} Hz."
    )
    if lower := max((test.significant & (test.difference < 0)).sum() for test in tests):
        note += f" Patients have less at up to {lower} channels."
    return note


def _measure_in_band(measure: str, band: str) -> str:
    return f"{MEASURE_NAMES[measure]} in {_band_words(band)}"


@report.wording
def _largest_note(count: int, measure: str, band: str) -> str:
    return (
        f"Ours is the size of the largest of {count} interactions ({_measure_in_band(measure, band)}). "
        "The p is corrected for that choice, and the interval is not."
    )


def _analysis_name(model: str, features: str, condition: str) -> str:
    """As the reported table names the winner."""
    return f"{title(model)} ({SET_NAMES[features]}, {condition})"


def _span(bands: Bands, names: Collection[str]) -> Band:
    """From the lowest to the highest edge of the named bands."""
    return min(bands[name][0] for name in names), max(bands[name][1] for name in names)


def _span_of_set(bands: Bands, features: str) -> Band:
    fast = above_alpha(bands)
    return _span(
        bands, {SPECTRAL: fast, NONLINEAR: ["alpha"], COMBINED: ["alpha", *fast]}[features]
    )


def _claim_about(claims: Claims, measure: str, condition: str, band: str) -> str:
    row = claims.printed(condition=condition, features=measure, subset=band, metric="difference")
    return str(row.name)


def _judge_regions(
    claims: Claims, cohort: Cohort, bands: Bands, tests: Tests, noise_levels: Mapping[str, float]
) -> None:
    """Each difference that the paper places in a region. A note on DFA gives its band's noise level, if known."""
    for measure, condition, band in REGIONS:
        claim = _claim_about(claims, measure, condition, band)
        region = region_of(cohort, measure, condition, band)
        if not region.any():
            claims.untestable(claim, _no_channel())
        elif test := tests.get((measure, condition, band)):
            noise_level = noise_levels.get(band) if measure == "dfa" else None
            claims.judge(
                claim,
                test.effect(region, share=0.5 if claim == "eo_beta_higher" else 0),
                band=_span(bands, list(bands) if band == "all" else [band]),
                note=_region_note(cohort.channels, test, region, noise_level),
            )


def _judge_widespread_power(claims: Claims, bands: Bands, tests: Tests) -> None:
    """More beta and more gamma, each at half of the channels or more, in both conditions."""
    for claim, named in (("beta_higher", ["beta"]), ("gamma_higher", GAMMA)):
        tested = [band for band in named if ("psd", band) in in_both_conditions(tests)]
        if not tested:
            continue
        parts = {
            _part_name(band, condition, len(tested) > 1): tests["psd", condition, band]
            for band, condition in product(tested, ("EO", "EC"))
        }
        span = _span(bands, tested)
        effects = {name: test.effect(share=0.5) for name, test in parts.items()}
        claims.judge(claim, effects, band=span, note=_widespread_note(span, parts.values()))


def _judge_largest_interaction(claims: Claims, bands: Bands, interactions: Interactions) -> None:
    """The claim names no measure and no sign, so take the clearest, with Bonferroni's correction."""
    measure, band = min(interactions, key=lambda pair: interactions[pair].p)
    largest = interactions[measure, band]
    if largest.value < 0:
        largest = replace(
            largest,
            value=-largest.value,
            low=-largest.high,
            high=-largest.low,
            low90=-largest.high90,
            high90=-largest.low90,
        )
    claims.judge(
        "condition_matters",
        replace(largest, p=min(1.0, largest.p * len(interactions))),
        band=bands[band],
        note=_largest_note(len(interactions), measure, band),
    )


def _lead_of_open_eyes(runs: Runs, metric: str = "accuracy") -> Effect:
    return paired(runs.estimate(metric, condition="EO"), runs.estimate(metric, condition="EC"))


@report.wording
def _comparison_note(runs: Runs) -> str:
    return "All that is compared here had the short search." if _with_longer_search(runs) else ""


@report.wording
def _score_note(longer: Runs, label: Label, metric: str) -> str:
    if not longer or longer.where(
        condition=label.condition, features=label.features, model=label.model
    ):
        return ""
    return "Ours had the short search, and the paper's exact one may score otherwise."


def _judge_classifiers(claims: Claims, bands: Bands, runs: Runs) -> None:
    judged, score_note = runs.where(subset="all"), partial(_score_note, _with_longer_search(runs))
    for features, of_set in (
        (judged | judged.by_person(PAPERS_THRESHOLD)).groups("features").items()
    ):
        claims.join_scores(of_set, band=_span_of_set(bands, features), note=score_note)
    by_person = like_for_like(runs).by_person(PAPERS_THRESHOLD)
    compared = by_person.where(protocol=JUDGED, features=[SPECTRAL, COMBINED])
    if len(compared.groups("condition")) < 2:
        return
    span, note = _span_of_set(bands, COMBINED), _comparison_note(runs)
    for protocol, of_protocol in compared.groups("protocol").items():
        scores = of_protocol.by("model", "features", "condition")
        ranked = {_analysis_name(*labels): score for labels, score in scores.items()}
        lead = _lead_of_open_eyes(of_protocol)
        claims.judge("best_analysis", ranked, protocol=protocol, band=span, note=note)
        claims.judge("open_better", lead, protocol=protocol, band=span, note=note)


def judge_abstract(
    claims: Claims,
    sample: Sample,
    statistics: tuple[Tests, Interactions, BandShares],
    runs: Runs,
    *,
    bands: Bands,
) -> None:
    """Where and in which band the groups differ, whether the condition matters, the scores and their ranking."""
    tests, interactions, band_shares = statistics
    usable = usable_bands(bands, sample)
    _judge_regions(claims, sample.cohort, usable, tests, noise_levels={})
    _judge_widespread_power(claims, usable, tests)
    whole = _span(usable, usable)
    for (measure, condition), shares in band_shares.items():
        claims.join(shares, condition=condition, features=measure, metric="main band", band=whole)
    if interactions:
        _judge_largest_interaction(claims, usable, interactions)
    _judge_classifiers(claims, usable, runs)


# The other claims


def _asked_bands(paper: Paper) -> dict[str, Band]:
    return _with_alpha(paper.bands or PAPERS_BANDS)


def _our_bands(paper: Paper) -> dict[str, Band]:
    return usable_bands(_asked_bands(paper), paper.sample)


def _name_parts_for_pooling(claims: Claims, tests: Tests, interactions: Interactions) -> None:
    """A pool needs every interaction with its sign, and each gamma band by name even where it is the only one."""
    changes = {
        f"{_measure_in_band(*pair)}, eyes open minus closed": effect
        for pair, effect in interactions.items()
    }
    claims.set_parts("condition_matters", changes)
    gamma = {
        _part_name(band, condition, name_the_band=True): tests["psd", condition, band].effect()
        for band, condition in product(GAMMA, ("EO", "EC"))
        if ("psd", band) in in_both_conditions(tests)
    }
    claims.set_parts("gamma_higher", gamma)


def judge_differences(
    paper: Paper,
    tests: Tests,
    interactions: Interactions,
    narrower: Effect | None,
    noise: pd.DataFrame,
) -> None:
    """The differences by region and by condition. `narrower` compares the groups' spread of alpha LZC."""
    claims, sample, bands = paper.study.claims, paper.sample, _our_bands(paper)
    _judge_regions(claims, sample.cohort, bands, tests, noise["dfa"].to_dict())
    for measure, condition, band in REGIONS:
        if band in _asked_bands(paper) and band not in bands:
            claims.untestable(
                _claim_about(claims, measure, condition, band),
                f"The signal spans {_hertz(_signal_span(sample))} Hz, which leaves too little of this band.",
            )
    _name_parts_for_pooling(claims, tests, interactions)
    if interactions:
        claims.judge("lzc_open_larger", interactions["lzc", "alpha"], band=bands["alpha"])
        claims.judge("dfa_open_larger", interactions["dfa", "alpha"], band=bands["alpha"])
    if narrower is not None:
        claims.judge("eo_lzc_narrower", narrower, band=bands["alpha"])


def judge_descriptions(
    paper: Paper,
    means: Means,
    asymmetry: Mapping[str, pd.Series],
    noise: pd.DataFrame,
) -> None:
    """The range of the exponents, the asymmetry, and the numbers of people."""
    claims, cohort, bands = paper.study.claims, paper.sample.cohort, _our_bands(paper)
    whole, alpha = _span(bands, bands), bands["alpha"]
    group_means = np.array(
        [
            means["dfa", condition][cohort.y == code].mean(axis=0)
            for condition, code in product(cohort.conditions, (0, 1))
        ]
    )
    claims.judge(
        "dfa_range",
        np.mean((group_means > 0.5) & (group_means < 1)),
        note=f"Filtered white noise gives {noise['dfa'].min():.2f} to {noise['dfa'].max():.2f}, by band.",
        band=whole,
    )

    patients = {condition: values[cohort.y == 1] for condition, values in asymmetry.items()}
    for condition, values in patients.items():
        claims.join(
            values.mean(), condition=condition, features="asymmetry", metric="mean", band=alpha
        )
    if len(patients) == 2:
        claims.judge("asymmetry_same", compare_paired(patients["EO"], patients["EC"]), band=alpha)
    for claim, size in zip(("n_controls", "n_patients"), np.bincount(cohort.y), strict=True):
        claims.untestable(claim, value=size)


def judge_comparisons(paper: Paper, runs: Runs) -> None:
    """Which set, classifier and condition does best, beyond the abstract."""
    claims, conditions = paper.study.claims, paper.sample.cohort.conditions
    # What follows, and the card's caution, are about the classifiers.
    claims.band = _span_of_set(_our_bands(paper), COMBINED)
    if not runs.where(features=SPECTRAL):
        return
    for protocol in JUDGED:
        by_segment = like_for_like(runs).where(protocol=protocol)
        by_person = by_segment.by_person(PAPERS_THRESHOLD)
        by_set = by_segment.by("features")
        results: dict[str, object] = {
            "spectral_over_nonlinear": paired(by_set[SPECTRAL], by_set[NONLINEAR])
        }
        if "EO" in conditions:
            by_model = by_segment.by("model", condition="EO", features=COMBINED)
            results["eo_best_classifier"] = {title(name): x for name, x in by_model.items()}
            if of_svm := by_person.by("features", condition="EO", model="linear_svm"):
                results["eo_best_set"] = {title(SET_NAMES[name]): x for name, x in of_svm.items()}
        if len(conditions) == 2:
            results["open_better_each"] = [
                _lead_of_open_eyes(by_person.where(features=features, model=model))
                for features, model in product([COMBINED, SPECTRAL], runs.groups("model"))
            ]
            figure_6 = _runs_of_figure_6(by_segment).by_person(PAPERS_THRESHOLD)
            results["open_better_sens"] = _lead_of_open_eyes(figure_6, "sensitivity")
            results["open_better_spec"] = _lead_of_open_eyes(figure_6, "specificity")
        for claim, result in results.items():
            claims.judge(claim, result, protocol=protocol, note=_comparison_note(runs))


# Those that set several classifiers side by side, or average over them.
_OVER_ALL_CLASSIFIERS = [
    "best_analysis",
    "open_better",
    "spectral_over_nonlinear",
    "eo_best_classifier",
    "open_better_each",
    "open_better_sens",
    "open_better_spec",
]


def _claims_on_other_bands(claims: Claims, bands: Bands) -> list[str]:
    """The claims that rest on a band which is not as the paper has it."""
    other = {name for name in {*bands, *PAPERS_BANDS} if bands.get(name) != PAPERS_BANDS.get(name)}
    alpha, fast = {"alpha"}, {*above_alpha(bands), *above_alpha(PAPERS_BANDS)}
    of_set = {SPECTRAL: fast, NONLINEAR: alpha, COMBINED: alpha | fast}

    rests_on = {"beta_higher": {"beta"}, "gamma_higher": set(GAMMA), "dfa_range": other}
    for claim in [*_OVER_ALL_CLASSIFIERS, "eo_best_set", "condition_matters"]:
        rests_on[claim] = alpha | fast
    for claim in ["lzc_open_larger", "dfa_open_larger", "eo_lzc_narrower", "asymmetry_same"]:
        rests_on[claim] = alpha
    for row in claims.table.itertuples():
        if row.kind == "score":
            rests_on[row.Index] = of_set[row.features]
        elif row.features == "asymmetry":
            rests_on[row.Index] = alpha
        elif row.metric == "main band" or row.subset == "all":
            rests_on[row.Index] = other
        elif row.metric == "difference":
            rests_on[row.Index] = {row.subset}
    return [claim for claim, names in rests_on.items() if names & other]


def _data_fall_short(paper: Paper) -> bool:
    cohort = paper.sample.cohort
    asked_gamma = set(GAMMA) & set(_asked_bands(paper))
    return (
        len(cohort.conditions) < 2
        or not {"F3", "F4"} <= set(cohort.channels)
        or bool(asked_gamma and not asked_gamma & set(_our_bands(paper)))
    )


def conclude(paper: Paper, means: Means) -> None:
    """Take back the verdicts that other bands or classifiers cannot give. Then show every claim, and the card."""
    claims, cohort = paper.study.claims, paper.sample.cohort
    claims.withhold(
        _claims_on_other_bands(claims, _asked_bands(paper)),
        "It rests on a band that is not the paper's.",
    )
    if "classifier" in paper.changed:
        claims.withhold(_OVER_ALL_CLASSIFIERS, "It is about all four of the paper's classifiers.")
    if _data_fall_short(paper):
        claims.untestable_rest("It needs a condition, a band or a channel that these data lack.")

    given = "two measures of the alpha rhythm"
    if fast := above_alpha(_our_bands(paper)):
        given = f"{_power_in_words(fast)} and {given}"
    closed = None
    if "EC" in cohort.conditions:
        blocks = [means[name, "EC"].reshape(len(cohort.y), -1) for name in ("psd", "lzc", "dfa")]
        closed = pd.DataFrame(np.hstack(blocks), cohort.people)
    paper.conclude(
        f"a classifier that is given {given}, with {words(cohort.conditions[0])}. "
        "A person counts as correct only if 70% of their segments are, so random diagnoses can score well under 50%",
        measure="people with 70% of their segments right",
        features=closed,
        finding="patients have more fast waves, and are best recognised with open eyes",
        as_run={"bands": _our_bands(paper)},
    )
