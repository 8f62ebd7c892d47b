"""E4 files after a spreadsheet or a script."""

import numpy as np
import pytest

import zoo

UNIX = 1_709_631_000
EDA = np.r_[0, 2 + np.arange(79) / 100]
COUNTS = np.tile([[6], [13], [62]], 64) + np.arange(64) % 3


def read(tmp_path, name, text, **options):
    (tmp_path / f"{name}.csv").write_text(text)
    return zoo.read(tmp_path, **options)


def export(start, values=EDA, rate=4):
    rows = np.atleast_2d(values).T
    return "".join(",".join(map(str, row)) + "\n" for row in [[start] * rows.shape[1], [rate] * rows.shape[1], *rows])


@pytest.mark.parametrize(
    "starts", [(UNIX, UNIX + 60), ("2024-03-05 09:30:00", "2024-03-05 09:31:00"), (45356.3958333333, 45356.3965277778)]
)
@pytest.mark.parametrize("edit", [str, lambda text: text.replace(".", ",").replace("\n", ";\n")])
@pytest.mark.parametrize("order", [1, -1])
def test_recordings_that_are_pasted_together_keep_their_times(tmp_path, caplog, starts, edit, order):
    found = read(tmp_path, "EDA", edit("".join([export(starts[0]), export(starts[1], EDA + 1)][::order])))
    np.testing.assert_allclose(found["eda"].data[0], np.r_[EDA, [np.nan] * 160, EDA + 1], rtol=1e-6)
    assert (found.start_utc.timestamp(), "line 83" in caplog.text) == (UNIX, True)


@pytest.mark.parametrize(
    "second", [export(UNIX + 5), export("1.70963E+09"), export(UNIX + 60, rate=64), export(UNIX + 9e6)]
)
def test_a_second_recording_that_cannot_be_placed_is_refused_by_its_line(tmp_path, second):
    with pytest.raises(zoo.ZooError, match="line 83"):
        read(tmp_path, "EDA", export(UNIX) + second)


def test_recordings_side_by_side_are_refused(tmp_path):
    with pytest.raises(zoo.ZooError, match="side by side"):
        read(tmp_path, "EDA", export(UNIX, [EDA, EDA + 1]))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("{0},\n4,", "{value:g},{unix}"),
        ("{0}\n4", "{value:g},{unix}"),
        ("{0},time\n4,", "{value},{second}"),
        ("{0},{0}\n4,4", "{value},{unix}"),
        ("{0},{0}\n4,4", "{unix},{value}"),
        (",{0}\n,4", "{unix},{value}"),
        (",{0}\n0,4", "{row},{value}"),
        ("{0};;\n4;;", "{value};{unix};note"),
        ("{0},\n4,", "{value},2024-03-05 09:30:{second:05.2f}"),
    ],
)
def test_a_time_column_that_was_added(tmp_path, caplog, header, row):
    rows = [row.format(value=value, unix=UNIX + i / 4, second=i / 4, row=i + 1) for i, value in enumerate(EDA)]
    found = read(tmp_path, "EDA", "\n".join([header.format(UNIX), *rows, ""]))
    np.testing.assert_allclose(found["eda"].data[0], EDA, rtol=1e-6)
    assert (found.start_utc.timestamp(), found["eda"].rate_hz, caplog.text) == (UNIX, 4, "")


def test_whole_numbers_beside_their_times_are_no_decimal_commas(tmp_path):
    found = read(tmp_path, "HR", f"{UNIX}\n1\n" + "".join(f"{70 * (i != 1)},{UNIX + i}\n" for i in range(3)))
    np.testing.assert_array_equal(found["hr"].data[0], [70, np.nan, 70])


def test_added_times_show_the_rows_that_were_deleted(tmp_path):
    kept = np.r_[8:30, 50:80]
    found = read(tmp_path, "EDA", f"{UNIX},\n4,\n" + "".join(f"{EDA[i]},{UNIX + i / 4}\n" for i in kept))
    np.testing.assert_allclose(found["eda"].data[0], np.where(np.isin(np.arange(80), kept), EDA, np.nan), rtol=1e-6)


def test_cleared_cells_at_the_start_keep_their_time(tmp_path):
    found = read(tmp_path, "EDA", export(UNIX, [""] * 20 + [*map(str, EDA[20:])]))
    np.testing.assert_allclose(found["eda"].data[0], np.r_[[np.nan] * 20, EDA[20:]], rtol=1e-6)


@pytest.mark.parametrize(
    ("unit", "per_g"), [("g", 1), ("m/s2", 9.80665), ("mg", 1000), ("g/64", 64), ("g/64", 64.0001)]
)
def test_acceleration_that_was_converted(tmp_path, unit, per_g):
    for units in ({}, {"acc": unit}):
        found = read(tmp_path, "ACC", export(UNIX, COUNTS / 64 * per_g, 32), units=units)
        np.testing.assert_allclose(found["acc"].data, COUNTS / 64, rtol=1e-5)


def test_acceleration_without_gravity_needs_its_unit_and_an_export_needs_none(tmp_path):
    with pytest.raises(zoo.ZooError, match="--unit acc=unknown"):
        read(tmp_path, "ACC", export(UNIX, COUNTS / 640, 32))
    np.testing.assert_allclose(zoo.read(tmp_path, units={"acc": "g"})["acc"].data, COUNTS / 640, rtol=1e-6)
    found = read(tmp_path, "ACC", export(UNIX, COUNTS, 32), units={"acc": "g"})
    np.testing.assert_allclose(found["acc"].data, COUNTS / 64)


def test_a_start_that_is_lost_in_one_column_moves_no_axis(tmp_path):
    found = read(tmp_path, "ACC", export(UNIX, COUNTS, 32).removeprefix(str(UNIX)))
    np.testing.assert_allclose(found["acc"].data, COUNTS / 64)


def test_the_tags_of_another_recording_are_left_out(tmp_path, caplog):
    (tmp_path / "tags.csv").write_text(f"{UNIX - 86_000}\n")
    assert (read(tmp_path, "EDA", export(UNIX)).tags_s, "another recording" in caplog.text) == ((), True)
