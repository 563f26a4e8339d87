"""WFDB and EDF headers that stray from their standards, and ones that ask for too much."""

import edfio
import numpy as np
import pytest

from host_tests.recordings.heart import ECG, HZ, assert_is
from pulseband.errors import UserError
from pulseband.recordings import load

RECORD, SIGNAL = "r 1 100 3000", "r.dat 16 1000/mV 16 0 0 0 0 II"


def record(tmp_path, *lines, encoding="utf-8"):
    np.rint(1000 * ECG).astype("<i2").tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text("\r\n".join(lines), encoding)
    return tmp_path / "r.hea"


@pytest.mark.parametrize(
    "lines",
    [
        (RECORD, "r.dat 16 1/µV 16 0 0 0 0 II"),
        (RECORD, "r.dat 16 1E6(0)/V 16 0 0 0 0 II"),
        (RECORD, "r.dat 16 1000,0/mV 16 0 II"),
        (RECORD, "r.dat 16 1/uV(0) 16 0 0 0 0 II"),
        (RECORD, "r.dat 16 1 /uV 16 0 0 0 0 II"),
        ("r 1 100Hz 3000", SIGNAL),
        ("r 1 1e2 3e3", SIGNAL),
        ("r 1 100/1000(0) 3000 2014-05-08 05:05:15", SIGNAL),
        ("r 1 100", SIGNAL),
        ("r.mat 1 100 3000 2006", SIGNAL),
        ("# a remark", "old/2024 1 100 3000", f"old\\{SIGNAL}"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_a_wfdb_header_whose_meaning_is_clear_is_read(tmp_path, lines, encoding):
    ecg = load(record(tmp_path, *lines, encoding=encoding)).ecg
    assert ecg.unit == "mV"
    assert_is(ecg, ECG)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("r 1 fast 3000", SIGNAL), "sampling rate, 'fast'"),
        (("r one 100", SIGNAL), "count of signals, 'one'"),
        (("r 1 100 -5", SIGNAL), "number of samples, '-5'"),
        ((RECORD, "r.dat 17 1000/mV"), "format of signal 1, '17'"),
        ((RECORD, "r.dat 16 high/mV"), "gain of signal 1, 'high'"),
        (("r 1 100 90000000000", SIGNAL), "limit on duration is 8 days"),
    ],
)
def test_a_wfdb_header_that_is_unclear_has_its_field_named(tmp_path, lines, cause):
    with pytest.raises(UserError, match=cause):
        load(record(tmp_path, *lines))


@pytest.mark.parametrize(("hours", "cause"), [(211, "8 days"), (100, "nearly all of it gaps")])
def test_a_tiny_record_with_a_huge_gap_is_refused(tmp_path, hours, cause):
    record(tmp_path, RECORD, SIGNAL)
    (tmp_path / "m.hea").write_text(f"m/3 1 100\nr 3000\n~ {hours * 3600 * HZ}\nr 3000\n")
    with pytest.raises(UserError, match=cause):
        load(tmp_path / "m")


def test_segments_in_different_units_are_joined_in_one(tmp_path):
    record(tmp_path, RECORD, SIGNAL)
    (tmp_path / "s.hea").write_text(f"{RECORD}\nr.dat 16 1/uV 16 0 0 0 0 II\n")
    (tmp_path / "m.hea").write_text("m/2 1 100 6000\nr 3000\ns 3000\n")
    assert_is(load(tmp_path / "m").ecg, np.tile(ECG, 2))


def edf(tmp_path, changes=(), pad=b" ", kind="Edf"):
    signal = getattr(edfio, f"{kind}Signal")(
        ECG, HZ, label="ECG", physical_dimension="mV", physical_range=(-2.5, 2.5)
    )
    data = bytearray(getattr(edfio, kind)([signal]).to_bytes())
    for at, text in changes:
        data[at : at + 8] = text.ljust(8)
    (tmp_path / "r.rec").write_bytes(data[:512].replace(b" ", pad) + data[512:])
    return tmp_path / "r.rec"


@pytest.mark.parametrize(
    "way",
    [
        {"pad": b"\0"},
        {"kind": "Bdf"},
        {"changes": [(168, b"2024-3-5"), (176, b"9:01")]},
        {"changes": [(184, b"256"), (236, b"-1")]},
        {"changes": [(244, b"1,000"), (360, b"-2,5"), (384, b"32767.0")]},
    ],
    ids=str,
)
def test_an_edf_header_whose_meaning_is_clear_is_read(tmp_path, way):
    assert_is(load(edf(tmp_path, **way)).ecg, ECG)


@pytest.mark.parametrize(
    ("at", "field"),
    [(244, "duration of a record"), (368, "physical maximum of 'ECG'"), (472, "samples in a rec")],
)
def test_an_edf_header_that_is_unclear_has_its_field_named(tmp_path, at, field):
    with pytest.raises(UserError, match=field):
        load(edf(tmp_path, [(at, b"n/a")]))


def test_an_edf_channel_without_a_range_is_read_in_no_unit(tmp_path):
    path = edf(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"-2.5    2.5     ", b" " * 16, 1))
    ecg = load(path).ecg
    assert ecg.unit == ""
    assert np.corrcoef(ecg.values, ECG)[0, 1] > 0.999
