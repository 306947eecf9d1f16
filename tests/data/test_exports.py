"""Less usual exports are read, or the refusal names the cause and the cure."""

import datetime
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from eeg_files import HEADER, eeg, signal_of, write, write_edf
from numpy.testing import assert_allclose

from eegrepro.data.channels import positions
from eegrepro.data.formats import OPTIONAL_READERS
from eegrepro.data.readers import load_signal
from eegrepro.data.signal import SITES
from eegrepro.datasets.dataset import load_dataset
from eegrepro.datasets.discovery import recordings_in
from eegrepro.errors import InputError
from eegrepro.paths import ROOT

X = eeg()
N = X.shape[1]


def signals(path, manifest="", condition="EC", sites="10-20"):
    (path.parent / "participants.csv").write_text(f"{HEADER}\n{path.name},S1,HC,{condition}\n")
    (path.parent / "dataset.yml").write_text(manifest, "utf-8")
    return [load_signal(one) for one in load_dataset(path.parent, sites).recordings]


@pytest.mark.parametrize(("label", "decimal"), [("{}", "."), ("EEG {}", ","), ("", ".")])
def test_brainvision_as_text_with_a_line_for_each_channel(tmp_path, label, decimal):
    channels = "".join(f"Ch{n}={site},,0.5,µV\n" for n, site in enumerate(SITES, 1))
    (tmp_path / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 2.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.dat\nDataFormat=ASCII\nDataOrientation=VECTORIZED\nNumberOfChannels=19\n"
        f"DataPoints={N}\nSamplingInterval=7812.5\n[ASCII Infos]\nDecimalSymbol={decimal}\n"
        f"SkipLines=0\nSkipColumns={int(bool(label))}\n[Channel Infos]\n{channels}",
        "utf-8",
    )
    lines = [
        " ".join([label.format(site), *(f"{2 * x:.3f}" for x in row)]).replace(".", decimal)
        for site, row in zip(SITES, X, strict=True)
    ]
    (tmp_path / "a.dat").write_text("\n".join(lines))
    assert_allclose(signal_of(tmp_path / "a.vhdr").stretches[0], X, atol=1e-3)
    (tmp_path / "a.dat").write_text("\n".join(lines)[:-100])
    with pytest.raises(InputError, match="truncated"):
        signal_of(tmp_path / "a.vhdr")


@pytest.mark.parametrize("kind", ["EDF+C", "EDF+D", "BrainVision"])
@pytest.mark.parametrize(
    ("encoding", "closed", "opened"), [("gbk", "闭眼", "睁眼"), ("cp1251", "закр", "откр")]
)
def test_markers_in_the_manifests_code_page(tmp_path, kind, encoding, closed, opened):
    events = [(0, 0, "SHUT"), (5, 0, "WIDE")]
    path = write(tmp_path / ("a.vhdr" if kind == "BrainVision" else "a.edf"), X, events=events)
    markers = path.with_suffix(".vmrk") if kind == "BrainVision" else path
    content = markers.read_bytes().replace(b"EDF+C", kind.encode()).replace(b"=UTF-8", b"=ANSI")
    content = content.replace(b"SHUT", closed.encode(encoding))
    markers.write_bytes(content.replace(b"WIDE", opened.encode(encoding)))
    manifest = f"events: {{EC: [{closed}], EO: [{opened}]}}\n"
    both = signals(path, f"{manifest}encoding: {encoding}", "both")
    assert [signal.seconds for signal in both] == [5, 7]
    with pytest.raises(InputError, match='code page as "encoding"'):
        signals(path, manifest, "both")


@pytest.mark.parametrize("first_power", [0, 3])
def test_a_headsets_electrodes_are_found_among_its_other_columns(tmp_path, first_power):
    sites = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
    sites, n = sites.split(), np.arange(N)
    columns = {"Timestamp": 1.7e9 + n / 128, "EEG.Counter": n % 128}
    columns |= {f"EEG.{site}": 4200 + row for site, row in zip(sites, X, strict=False)}
    columns |= {f"{site}_CQ": 4 for site in sites}
    power = np.where(n % 16 == first_power, 1.5, np.nan)
    for band in ("Theta", "Alpha", "BetaL", "BetaH", "Gamma"):
        columns |= {f"POW.{site}.{band}": power for site in sites}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    (signal,) = signals(tmp_path / "a.csv", sites="all")
    assert len(signal.channels) == 14 and signal.sfreq == 128
    assert_allclose(signal.pick(sites).stretches[0], 4200 + X[:14])


def test_neuroelectrics_easy_is_a_matrix_in_nanovolts(tmp_path):
    rows = np.c_[1000 * X.T, np.zeros(N), 1.7e12 + 2 * np.arange(N)]
    np.savetxt(tmp_path / "a.easy", rows, "%d", "\t")
    (signal,) = signals(tmp_path / "a.easy", f"channels: [{', '.join(SITES)}, trigger]\nscale: 1")
    assert signal.sfreq == 500 and recordings_in(tmp_path) == [tmp_path / "a.easy"]
    assert_allclose(signal.stretches[0], X, atol=1e-3)


@pytest.mark.parametrize(("name", "advice"), [("a.xyz", "no reader for"), ("a.dat", "its header")])
def test_an_unknown_file_is_told_what_to_do(tmp_path, name, advice):
    np.savetxt(tmp_path / name, X)
    with pytest.raises(InputError, match=rf"{advice}.*format: text"):
        signal_of(tmp_path / name)


def write_mff(path, data):
    """A HydroCel net of 128 electrodes and the vertex, with a pause after 5 s."""
    from mffpy.writer import BinWriter, Writer

    samples = BinWriter(sampling_rate=250)
    samples.add_block(data[:, :1250].astype(np.float32))
    samples.add_block(data[:, 1250:].astype(np.float32), offset_us=2_000_000)
    writer = Writer(str(path))
    writer.addxml("fileInfo", recordTime=datetime.datetime(2020, 3, 4, tzinfo=datetime.UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 128 1.0")
    writer.addbin(samples)
    writer.write()
    return path


def test_egis_mff_as_its_library_writes_it(tmp_path):
    data = np.r_[eeg(sfreq=250, channels=128), np.zeros((1, 3000))]
    path = write_mff(tmp_path / "a.mff", data)
    (signal,) = signals(path)
    assert (signal.channels, signal.sfreq, signal.reference) == (SITES, 250, "Cz")
    assert recordings_in(tmp_path) == [path]
    before, after = signal.pick(["Fp1", "O2"]).stretches
    assert_allclose(before, data[[21, 82], :1250], atol=1e-4)
    assert_allclose(after, data[[21, 82], 1250:], atol=1e-4)


def write_curry_7(path):
    """The samples, their parameters and their labels, in the blocks that Curry writes."""

    def block(name, lines):
        body = "".join(f"{line}\n" for line in lines)
        return f"\n{name} START\n{name} END\n{name} START_LIST\n{body}{name} END_LIST\n"

    X.T.astype("<f4").tofile(path)
    start = {"Year": 2020, "Month": 3, "Day": 4, "Hour": 5, "Min": 6, "Sec": 7, "Millisec": 0}
    settings = {"NumSamples": N, "NumChannels": 19, "NumTrials": 1, "SampleFreqHz": 128}
    settings |= {"SampleTimeUsec": 7812.5, "DataByteOrder": "INTEL", "AmplifierInfo": "none"}
    settings |= {f"Start{part}": value for part, value in start.items()}
    path.with_suffix(".dap").write_text(
        "".join(f"{key} = {value}\n" for key, value in settings.items())
        + "DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = 19\nDEVICE_PARAMETERS END\n"
        + block("IMPEDANCE_VALUES", [" ".join(["5"] * 19)])
    )
    places = [" ".join(map(str, xyz)) for xyz in 1000 * positions(SITES)]
    path.with_suffix(".rs3").write_text(block("LABELS", SITES) + block("SENSORS", places))
    return path


def test_curry_7_is_read(tmp_path):
    (signal,) = signals(write_curry_7(tmp_path / "a.dat"))
    assert_allclose(signal.stretches[0], X, atol=1e-4)


def test_optional_formats_are_found_and_a_missing_reader_is_named(tmp_path, monkeypatch):
    write_curry_7(tmp_path / "a.dat")
    write_mff(tmp_path / "b.mff", eeg(sfreq=250, channels=129))
    write_edf(tmp_path / "c.edf", X).rename(tmp_path / "c.dat")
    assert [path.name for path in recordings_in(tmp_path)] == ["a.dat", "b.mff"]
    for name, package in (("a.dat", "curryreader"), ("b.mff", "mffpy")):
        monkeypatch.setitem(sys.modules, package, None)
        with pytest.raises(InputError, match=rf'needs the package {package}.*"\.\[readers\]"'):
            signal_of(tmp_path / name)


def test_the_extra_holds_the_readers_that_the_message_promises():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extra = project["optional-dependencies"]["readers"]
    assert tuple(line.partition(">")[0] for line in extra) == OPTIONAL_READERS
