"""Small look-alikes of what instruments export. They load with no argument and no false alarm."""

import json
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from qlms_lib.loading import load_signals

pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).parent / "files"
EXPECTED = json.loads((FILES / "expected.json").read_text())
WARNINGS = {
    "cut_last_line.log": "cut",
    "one_late_stamp.csv": "uneven",
    "variable_step.txt": "uneven",
}
U = [(7 * i % 11 - 5) / 8 for i in range(40)]
Y = [(5 * i % 13 - 6) / 4 for i in range(40)]


@pytest.mark.parametrize("file", EXPECTED)
def test_the_sample_files(file):
    expected = EXPECTED[file]
    with pytest.warns(match=WARNINGS[file]) if file in WARNINGS else nullcontext():
        signals = load_signals(FILES / file)
    for place, signal in enumerate(expected["signals"], start=-len(expected["signals"])):
        assert signals[signal["name"] or place][:3].tolist() == signal["first"]
    assert len(signals[0]) == expected["samples"]
    if file != "settings_beside_data.csv":  # Its "Step" need not be one of time.
        assert signals.rate == (expected["rate"] and pytest.approx(expected["rate"], rel=0.01))


def rows(form, rate=250, sides=()):
    sides = [*sides, *[",,"] * len(U)]
    return "".join(
        form.format(i=i, t=i / rate, u=u, y=y, side=side, **counts(i)) + "\n"
        for i, (u, y, side) in enumerate(zip(U, Y, sides, strict=False))
    )


def counts(i):
    return {"wrap": (i + 240) % 256, "twos": (2 * i + 240) % 256, "burst": i // 9 * 37}


def labview(x_columns, x_cell, step="0.004000"):
    return (
        f"LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nX_Columns\t{x_columns}\n"
        "Date\t2024/02/03\nTime\t09:51:39.1970510124\n***End_of_Header***\t\n"
    ) + labview_segment(x_cell, step)


def labview_segment(x_cell, step="0.004000"):
    return (
        "\t\nChannels\t2\t\t\nSamples\t40\t40\t\nDate\t2024/02/03\t2024/02/03\t\n"
        "Y_Unit_Label\tVolts\tg\t\nX_Dimension\tTime\tTime\t\nX0\t0.0000E+0\t0.0000E+0\t\n"
        f"Delta_X\t{step}\t{step}\t\n***End_of_Header***\t\t\t\nX_Value\tu\ty\tComment\n"
    ) + rows(x_cell + "\t{u:.6f}\t{y:.6f}")


PANEL = ["Record Length,4.0e+01,", "Sample Interval,4.0e-03,", "Trigger Point,0,", ",,"]
PANEL += ["Source,CH1,", "Vertical Units,V,", "Horizontal Units,s,", "Firmware Version,FV:v2.1,"]
TEK = rows("{side},{t:.9f},  {u:.5f},", sides=PANEL)
TEK_2 = rows("{side},{t:.9f},  {y:.5f},", sides=PANEL).replace("CH1", "CH2")
PHYPHOX = '"Time (s)","u","y"\n' + rows("{t:.9E},{u:.9E},{y:.9E}")
AUDACITY = "Sample Rate: 250 Hz. Sample values on linear scale. 2 channels (stereo).\n"
AUDACITY += "Length processed: 40 samples, 0.16000 seconds.\n"

# The text, and the names under which U and Y are expected, at 250 samples a second.
EXPORTS = {
    "Rigol DS1000Z": (
        "X,CH1,CH2,Start,Increment,\nSequence,VOLT,VOLT,-3.0e-02,4.000000e-03\n"
        + rows("{i},{u:.2e},{y:.2e},"),
        "CH1|CH2",
    ),
    "Rigol DS1000E": ("X,CH1,CH2,\nSecond,Volt,Volt,\n" + rows("{t:.5e},{u},{y},"), "CH1|CH2"),
    "Rigol, odd units": ("X,CH1,CH2\nSecond,Voltage,Voltage\n" + rows("{t},{u},{y}"), "CH1|CH2"),
    "Rigol MSO5000": ("Time(s),CH1(V),CH2(V)\n" + rows("{t:+E},{u:+E},{y:+E}"), "CH1(V)|CH2(V)"),
    "Rigol DHO": ("CH1V,CH2V,t0 =-2.0e-02, tInc = 4.0e-03,\n" + rows("{u:e},{y:e},,"), "CH1V|CH2V"),
    "Tektronix TDS": (TEK, "CH1"),
    "Tektronix TDS under a title": ("Bench 3\n" + TEK, "CH1"),
    "Tektronix TBS": (
        "".join(map("{}{}\n".format, TEK.splitlines(), TEK_2.splitlines())),
        "CH1|CH2",
    ),
    "Tektronix DPO7000": (
        rows(
            "{side},{t:e},{u:e}",
            sides=['"Record Length",40,"Points"', '"Sample Interval",4e-3,s', '"Trigger Time",0,s'],
        ),
        "column 5",
    ),
    "Tektronix MSO": (
        "Model,MSO2024\nFirmware Version,1.56\n\nPoint Format,Y,\nHorizontal Units,S,\n"
        "Sample Interval,0.004,0.004\nRecord Length,40,40\nVertical Units,V,V\nLabel,in,out\n"
        "TIME,CH1,CH2\n" + rows("{t:.4e},{u},{y}"),
        "CH1|CH2",
    ),
    "Tektronix MSO5": (
        "Model,MSO54\nChannel,CH1,,Channel,CH2\nSample Interval,4.0e-03,,Sample Interval,4.0e-03\n"
        "Vertical Units,V,,Vertical Units,V\n,,,,\nTIME,CH1,,TIME,CH2\n" + rows("{t},{u},,{t},{y}"),
        "CH1|CH2",
    ),
    "Siglent SDS1000X": (
        "Record Length,Analog:40\nSample Rate,250.0\nVertical Scale,CH1: 0.05\n"
        "Horizontal Scale, 0.01000\nSecond,Volt\n" + rows("{t:.11f},{u:.5f}"),
        "Volt",
    ),
    "Siglent SDS2000X": (
        "Record Length,Analog:40\nSample Interval,4.000000E-03\nVertical Units,CH1:V,CH2:V\n"
        "Model Number,SDS2104X\nSource,CH1,CH2\nSecond,Value,Value\n" + rows("{t:E},{u},{y}"),
        "CH1|CH2",
    ),
    "Siglent, with a wrong interval": (
        "Record Length,40\nSample Interval,CH1:0.0000013 CH2:0.0000013\n"
        "Vertical Units,CH1:V CH2:V,,\nHorizontal Units,us,,\n\nSource,CH1,CH2\nSecond,Volt,Volt\n"
        + rows(" {t:.11f},{u:.5f},{y:.5f}"),
        "CH1|CH2",
    ),
    "Rigol DS1000B": (",CH2,CH4\nSecond,Volt,Volt\n" + rows("{t:.5e},{u},{y}, "), "CH2|CH4"),
    "Siglent SDS1000CML": (
        "Record Length,40,,Source,CH1,CH2\nSample Interval,CH1:0.004,,Second,Volt,Volt\n"
        + rows("{side},{t},{u},{y}", sides=["Vertical Unit,CH1:V,", "Horizontal Scale,0.01,"]),
        "CH1|CH2",
    ),
    "Keysight, one channel": ("x-axis,1\nsecond,Volt\n" + rows("{t:+E},{u:+E}"), "1"),
    "Keysight with maths": ("x-axis,2,Math\nsecond,Volt,V^2\n" + rows("{t},{u},{y}"), "2|Math"),
    "LabVIEW with times": (labview("One", "{t:.6f}"), "u|y"),
    "LabVIEW with times and no step": (labview("One", "{t:.6f}", step="1.000000"), "u|y"),
    "LabVIEW with comments": (labview("One", "{t:.6f}").replace("50000\n", "50000\tok\n"), "u|y"),
    "LabVIEW without times": (labview("No", ""), "u|y"),
    "LabVIEW with decimal commas": (labview("No", "").replace(".", ","), "u|y"),
    "LabVIEW with commas between": (labview("No", "").replace("\t", ","), "u|y"),
    "PhysioNet, seconds": (
        "'Elapsed time','II','ABP'\n'seconds','mV','mmHg'\n" + rows("{t:.3f},{u},{y}"),
        "II|ABP",
    ),
    "PhysioNet, clock": (
        "'Elapsed time','FHR','UC'\n'hh:mm:ss.mmm','bpm','nd'\n" + rows("'0:{t:06.3f}',{u},{y}"),
        "FHR|UC",
    ),
    "PhysioNet, time and date": (
        "'Time and date','II','V'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','mV'\n"
        + rows("'[10:00:{t:06.3f} 01/02/2003]',{u},{y}"),
        "II|V",
    ),
    "rdsamp": (
        "   Elapsed time\t   MLII\t     V5\n      (seconds)\t   (mV)\t   (mV)\n"
        + rows("{t:15.3f}\t{u:7.3f}\t{y:7.3f}"),
        "MLII|V5",
    ),
    "rdsamp, clock": (
        "   Elapsed time\t   MLII\t     V5\n   hh:mm:ss.mmm\t   (mV)\t   (mV)\n"
        + rows("       0:{t:06.3f}\t{u:7.3f}\t{y:7.3f}"),
        "MLII|V5",
    ),
    "OpenBCI 3": (
        "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
        "%Other Columns = EEG data\n"
        + rows("{wrap}, {u}, {y}, 12:00:01.{burst:03}, 15{burst:011}"),
        "column 2|column 3",
    ),
    "OpenBCI 5": (
        "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp, Timestamp (Formatted)\n"
        + rows("{wrap}.0, {u}, {y}, 1.700000000{burst:03}E9, 2023-11-14 22:13:20.{burst:03}"),
        "EXG Channel 0|EXG Channel 1",
    ),
    "OpenBCI, counting in twos": (
        "%Sample Rate = 250 Hz\nSample Index, u, y, Timestamp\n"
        + rows("{twos}, {u}, {y}, 1.700000000{burst:03}E9"),
        "u|y",
    ),
    "Audacity, minimal": (
        "Sample Rate: 250 Hz.  Sample values on linear scale.\n\n" + rows("{u:.5f}"),
        "column 1",
    ),
    "Audacity, stereo": (
        f"C:\\take.txt\n{AUDACITY}Left channel then Right channel on same line.\n\n"
        + rows("{u:.5f}\t{y:.5f}"),
        "column 1|column 2",
    ),
    "Audacity, CSV": (f"take.csv\n{AUDACITY}\n" + rows("{u:.5f},{y:.5f}"), "column 1|column 2"),
    "Audacity, with times": (
        f"take.txt\n{AUDACITY}DC offset: -0.00002 linear, -94.45499 dB.\n\n"
        + rows("{t:.5f}\t{u:.5f}"),
        "column 2",
    ),
    **{
        f"phyphox {marks!r}": (PHYPHOX.translate(str.maketrans(",.", marks)), "u|y")
        for marks in (",.", "\t.", ";.", "\t,", ";,")
    },
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_its_names_samples_and_rate(read, export):
    text, names = EXPORTS[export]
    signals = read(text)
    for name, expected in zip(names.split("|"), (U, Y), strict=False):
        assert name in signals.names
        assert signals[name].tolist() == expected
    assert signals.rate == 250


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize("junk", ["", "x", "1..2"])
def test_a_damaged_sample_in_an_export_is_located(read, export, junk):
    lines = EXPORTS[export][0].splitlines(keepends=True)
    for line in (len(lines) - 40, len(lines) - 29):  # U is -0.625 in both.
        found = [f for f in ("-0.625", "-0,625", "-6.25", "-6,25") if f in lines[line]]
        start = lines[line].index(found[0])
        rest = lines[line][start + len(found[0]) :].lstrip("0123456789eE-")
        damaged = [*lines[:line], lines[line][:start] + junk + rest, *lines[line + 1 :]]
        # Alone under a title, a word is a name and a blank is a blank.
        if damaged[line].strip() not in ("", "x") or line > len(lines) - 40:
            with pytest.raises((ValueError, UserWarning), match=rf"line {line + 1}\b"):
                read("".join(damaged))


@pytest.mark.parametrize(
    "export",
    ["Rigol DS1000Z", "Tektronix TDS", "OpenBCI 5", "OpenBCI, counting in twos", "rdsamp, clock"],
)
def test_a_lost_row_of_an_export_is_announced(read, export):
    lines = EXPORTS[export][0].splitlines(keepends=True)
    del lines[-20]
    with pytest.warns(match=f"jumps ahead once at line {len(lines) - 18}"):
        read("".join(lines))


def test_times_without_samples_at_either_end_are_dropped(read):
    text = "x-axis,1,2\nsecond,Volt,Volt\n-8E-3,,\n-4E-3,,\n" + rows("{t},{u},{y}") + "0.16,,\n"
    with pytest.warns(match="line 3 and 2 more: there is a time but no sample"):
        signals = read(text)
    assert (signals["1"].tolist(), signals[0][0], signals.rate) == (U, 0, 250)


def test_segments_under_repeated_headers_are_joined(read):
    with pytest.warns(match="header is repeated"):
        assert read(labview("No", "") + labview_segment(""))["u"].tolist() == U + U
    with pytest.raises(ValueError, match="line 4, column 1"):
        read("t,u\n0,1.5\n1,2.5\nt,y\n0,3.5\n1,4.5\n")


def test_a_repeated_header_does_not_spoil_the_advice_on_a_bad_cell(read):
    text = labview("One", "{t}") + labview_segment("{t}") + "0.16\t0.5\tx\n"
    advice = r"columns=\['X_Value', 'u'\].*skip_lines=\[108\]"
    with pytest.warns(match="repeated"), pytest.raises(ValueError, match=advice):
        read(text)


def test_a_month_without_a_day_gives_no_rate(read):
    assert read("at,u\n" + "".join(f"2024-01 09:00:0{i},1.5\n" for i in range(5))).rate is None


def test_indexes_in_columns_count_settings_and_empty_columns(read):
    with pytest.warns(match="count column 2"):
        assert read(TEK, columns=[2])[0].tolist() == U
    assert read(TEK, columns=["column 5"])["column 5"].tolist() == U
    with pytest.warns(match="count column 2"):
        assert read("u,note,y\n1.5,,2\n", columns=[2]).names == ("y",)


def test_a_last_column_of_comments_may_be_left_off(read):
    assert read("u,note\n1.5,a\n2.5\n3.5,b\n4.5\n5.5,c\n")[0].tolist() == [1.5, 2.5, 3.5, 4.5, 5.5]


def test_an_empty_channel_is_left_out_with_a_warning(read):
    with pytest.warns(match=r"\['dead'\] are empty"):
        assert read("u,dead,y\n1.5,,2\n2.5,,4\n").names == ("u", "y")


def test_channels_on_alternate_lines_are_announced(read):
    with pytest.warns(match=r"x\[0::2\]"):
        read(f"{AUDACITY}Left and right channels on alternate lines.\n\n" + rows("{u}\n{y}"))


@pytest.mark.parametrize("units", ["-,-", "---,---", "\u2013,\u2014", "V,A\n---,---"])
def test_a_row_of_dashes_is_no_sample(read, units):
    signals = read(f"u,y\n{units}\n" + rows("{u},{y}"))
    assert (signals.names, signals["y"].tolist()) == (("u", "y"), Y)


@pytest.mark.parametrize(
    ("setting", "rate"),
    [
        ("# fs = 48 kHz", 48_000),
        ("# Sampling frequency (Hz): 512", 512),
        ("Sample rate,2.5,MSa/s", 2.5e6),
        ("Sample Rate,1000,1000", 1000),
        ("# gain=2, dt=0.01", 100),
        ("# Sample interval: 20 µs", 50_000),
        ("# Sample interval: 20", None),
        ("# Heart rate: 60", None),
        ("# Rate: 5 L/min", None),
        ("# Sample rate: 44,100 Hz", None),
        ("# Sample rate: 2,5 kHz", None),
        ("# Sample rate: 100 Hz\n# Sample rate: 200 Hz", None),
        ("# ts = 1700000000.25", None),
        ("Horizontal Units,Hz\nSample Interval,2.5", None),
    ],
)
def test_a_stated_rate_is_taken_only_when_it_is_clear(read, setting, rate):
    assert read(f"{setting}\nu,y\n" + rows("{u},{y}")).rate == rate


@pytest.mark.parametrize(("form", "rate"), [("{:.3f}", 360), ("{:.3f}", 128), ("{:.2e}", 5e8)])
def test_rounded_times_give_the_rate(read, form, rate):
    assert (
        read("time (s),u\n" + "".join(f"{form.format(i / rate)},1\n" for i in range(900))).rate
        == rate
    )


def test_the_advice_on_uneven_steps_gives_even_samples(read):
    times = np.cumsum(np.random.default_rng(0).uniform(0.1, 2, 50))
    with pytest.warns(match="uneven") as record:
        t, x = read("time\tV(out)\n" + "".join(f"{t}\t{3 * t}\n" for t in times))
    code = str(record[0].message).partition("use ")[2].partition(". ")[0]
    even = eval(code, {"np": np, "t": t, "x": x})
    np.testing.assert_allclose(even, 3 * np.linspace(times[0], times[-1], 50))


def test_a_temperature_is_not_taken_for_a_time(read):
    assert read("T,u\n20.1,1\n20.2,2\n20.9,3\n").rate is None
