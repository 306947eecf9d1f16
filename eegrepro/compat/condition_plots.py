"""Figures that set eyes open beside eyes closed, and the steps of detrended fluctuation analysis."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter
from scipy.signal import detrend

from eegrepro.arrays import FloatArray, IntArray
from eegrepro.compat.plots import draw_people
from eegrepro.features.fluctuation import dfa, fluctuations
from eegrepro.stats.channels import ChannelTests
from eegrepro.stats.estimates import Estimate
from eegrepro.viz import theme
from eegrepro.viz.head import draw_scalp

_LINES: dict[str, Literal["-", ":"]] = {"EO": "-", "EC": ":"}
Tests = Mapping[tuple[str, str], ChannelTests]


def _levels(keys: Iterable[tuple[str, ...]]) -> list[list[str]]:
    """The values that each part of the keys takes, in order of appearance."""
    return [list(dict.fromkeys(part)) for part in zip(*keys, strict=True)]


def dfa_steps(
    wave: FloatArray, amplitude: FloatArray, noise: FloatArray, sfreq: float, scales: IntArray
) -> Figure:
    """One segment of a band, its envelope before and after detrending, and its fluctuation function.

    `noise` holds envelopes of white noise in the same band, shape (n_segments, n_times). `scales` are in
    samples.
    """
    fig, axes = plt.subplot_mosaic("AC;BC", figsize=(theme.WIDTH, 3.3), width_ratios=[3, 2])
    times = np.arange(len(wave)) / sfreq
    axes["A"].plot(times, wave, linewidth=0.6)
    axes["A"].set(title="A. The filtered signal", ylabel="µV")
    axes["B"].plot(times, amplitude, linewidth=0.8)
    axes["B"].plot(times, detrend(amplitude), linewidth=0.8, color="0.55")
    axes["B"].set(
        title="B. Its envelope, and in grey without its trend", xlabel="Time (s)", ylabel="µV"
    )
    ours, theirs = fluctuations(amplitude, scales), fluctuations(noise, scales).mean(axis=0)
    line = np.exp(np.polyval(np.polyfit(np.log(scales), np.log(ours), 1), np.log(scales)))
    ax, seconds = axes["C"], scales / sfreq
    ax.loglog(
        seconds,
        ours,
        "o",
        color="C0",
        ms=4,
        label=f"This segment: slope {dfa(amplitude, scales):.2f}",
    )
    ax.loglog(seconds, line, color="C0", linewidth=0.8)
    label = f"Filtered white noise: {dfa(noise, scales).mean():.2f}"
    ax.loglog(seconds, theirs * ours[0] / theirs[0], "--", color="black", linewidth=1, label=label)
    ax.set(title="C. Fluctuation by scale", xlabel="Scale (s)", ylabel="F (µV × samples)")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    ax.legend(loc="lower right", fontsize=8)
    return fig


def difference_maps(tests: Tests, channels: Sequence[str], unit: str) -> Figure:
    """Patients minus controls for each (condition, band), with the significant channels marked.

    A band's conditions share one colour scale, labelled with `unit`.
    """
    conditions, bands = _levels(tests)
    size = (theme.WIDTH, 0.9 + 1.3 * len(conditions))
    fig, axes = plt.subplots(len(conditions), len(bands), figsize=size, squeeze=False)
    for column, band in zip(axes.T, bands, strict=True):
        limit = max(np.abs(tests[condition, band].difference).max() for condition in conditions)
        for ax, condition in zip(column, conditions, strict=True):
            channel_test = tests[condition, band]
            colours = {"cmap": theme.DIVERGING, "vmin": -limit, "vmax": limit}
            image = draw_scalp(
                ax, channel_test.difference, channels, marked=channel_test.significant, **colours
            )
        column[0].set_title(band)
        bar = fig.colorbar(image, ax=column, location="bottom", shrink=0.7, aspect=10, label=unit)
        tick = float(f"{0.85 * limit:.2g}")
        bar.set_ticks([-tick, tick], labels=[f"−{tick:g}", f"+{tick:g}"])
    for ax, condition in zip(axes[:, 0], conditions, strict=True):
        ax.set_ylabel(condition, rotation=0, va="center", labelpad=12)
    return fig


def significant_people(
    tests: Tests,
    y: IntArray,
    groups: Sequence[str],
    label: str,
    *,
    violins: bool = False,
    log: bool = False,
    noise: Mapping[str, float] | None = None,
) -> Figure:
    """Each person's mean over the significant channels of each (condition, band), or over all if none is.

    Behind the people are bars of the groups' means, or with `violins` their densities. `noise` gives each
    band a reference line, from which its bars start. `log` makes the axis logarithmic.
    """
    conditions, bands = _levels(tests)
    fig, axes = plt.subplots(
        1, len(bands), figsize=(min(theme.WIDTH, 2 + 2.6 * len(bands)), 3), squeeze=False
    )
    for ax, band in zip(axes[0], bands, strict=True):
        ax.use_sticky_edges = not noise
        measures, base = {}, noise[band] if noise else 0.0
        for position, condition in enumerate(conditions):
            channel_test = tests[condition, band]
            count = channel_test.significant.sum()
            means = channel_test.values[:, channel_test.significant if count else slice(None)].mean(
                axis=1
            )
            measures[f"{condition}\n{f'{count} significant' if count else 'none significant'}"] = (
                means
            )
            for index, colour in enumerate(theme.GROUP_COLORS[:2]):
                values, centre = means[y == index], position + 0.4 * index - 0.2
                if violins:
                    parts = ax.violinplot(values, [centre], widths=0.38, showextrema=False)
                    plt.setp(parts["bodies"], facecolor=colour, alpha=0.2)
                else:
                    ax.bar(centre, values.mean() - base, 0.36, bottom=base, color=colour, alpha=0.2)
        draw_people(ax, measures, y, groups)
        if noise:
            ax.axhline(
                base, color="black", linestyle="--", linewidth=1, label="Filtered white noise"
            )
        if log:
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter("" if np.ptp(np.log10(ax.get_ylim())) > 1 else "{x:g}")
        ax.set_title(band)
    axes[0, 0].set_ylabel(label)
    fig.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3, markerscale=2
    )
    return fig


def threshold_curves(
    correct: Mapping[tuple[str, str, str, str], FloatArray], chosen: float
) -> Figure:
    """Accuracy by person against the share of segments that must be right, marking the `chosen` share.

    `correct` holds each person's share, for each (protocol, condition, feature set, classifier).
    """
    protocols, conditions, sets, classifiers = _levels(correct)
    size = (theme.WIDTH, 0.9 + 1.7 * len(protocols))
    fig, axes = plt.subplots(
        len(protocols), len(classifiers), figsize=size, sharex=True, sharey=True, squeeze=False
    )
    thresholds = np.linspace(0.5, 1, 11)
    for (protocol, condition, features, classifier), shares in correct.items():
        ax = axes[protocols.index(protocol), classifiers.index(classifier)]
        accuracy = (np.asarray(shares)[:, None] >= thresholds - 1e-9).mean(axis=0)
        ax.plot(thresholds, accuracy, _LINES[condition], color=f"C{sets.index(features)}")
    for ax in axes.flat:
        ax.axvline(chosen, color="0.8", linewidth=0.8, zorder=0)
        ax.set(ylim=(0, 1.02), xticks=[0.5, 0.7, 0.9])
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for top, bottom, classifier in zip(axes[0], axes[-1], classifiers, strict=True):
        top.set_title(classifier)
        bottom.set_xlabel("Threshold T")
    for ax, protocol in zip(axes[:, 0], protocols, strict=True):
        ax.set_ylabel(f"{theme.PROTOCOL_NAMES[protocol]}:\npeople correct")
    handles = [
        Line2D(
            [], [], linestyle=_LINES[condition], color=f"C{index}", label=f"{features}, {condition}"
        )
        for index, features in enumerate(sets)
        for condition in conditions
    ]
    fig.legend(handles=handles, loc="outside upper right", ncols=4)
    return fig


def metric_panels(rows: Mapping[str, Mapping[str, Mapping[str, Estimate]]]) -> Figure:
    """A panel for each metric, with a row for each analysis. A row maps protocols to metrics to estimates."""
    first = next(iter(rows.values()))
    protocols, metrics = list(first), list(next(iter(first.values())))
    fig, axes = plt.subplots(
        1, len(metrics), figsize=(theme.WIDTH, 1 + 0.33 * len(rows)), sharey=True
    )
    for ax, metric in zip(axes, metrics, strict=True):
        for index, protocol in enumerate(protocols):
            ours = [row[protocol][metric] for row in rows.values()]
            levels = np.arange(len(rows)) + (index - (len(protocols) - 1) / 2) * 0.27
            colour, name = theme.PROTOCOL_COLORS[protocol], theme.PROTOCOL_NAMES[protocol]
            ax.hlines(
                levels, [e.low for e in ours], [e.high for e in ours], color=colour, linewidth=1.2
            )
            marker = theme.PROTOCOL_MARKERS[protocol]
            ax.plot([e.value for e in ours], levels, marker, color=colour, ms=4, label=name)
        for position in range(1, len(rows), 2):
            ax.axhspan(position - 0.5, position + 0.5, color="0.96", linewidth=0, zorder=0)
        ax.set(xlim=(-0.03, 1.03), xlabel=metric.title())
        ax.set_xticks([0, 0.5, 1], ["0%", "50%", "100%"])
        ax.grid(axis="x", color="0.88")
        ax.tick_params(axis="y", length=0)
    axes[0].set_yticks(range(len(rows)), list(rows))
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return fig
