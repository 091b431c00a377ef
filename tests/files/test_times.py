"""Every usual spelling of a time gives the same seconds, and a doubtful one is refused."""

import time
from datetime import UTC, datetime

import pytest

from asrs_gym import InputError

BERLIN = 'time_zone = "Europe/Berlin"'


def log(*times, header="time"):
    return "\n".join([f"{header};type;sku", *(f"{when};in;A" for when in times)])


@pytest.mark.parametrize(
    "text",
    [
        "2026-05-19T14:30",
        "2026/5/19 2:30 p.m.",
        "2026-05-19-14.30.00.000000",
        "20260519T143000",
        "20260519T1430-05:00",
        "20260519143000000",
        "2026-W21-2 14:30",
        "2026年5月19日 14:30",
        "2026. 5. 19. 14:30",
        "19.05.26, 14:30 Uhr",
        "Di, 19.05.2026 14:30",
        "14:30 19/05/2026",
        "19/05/2026 14h30",
        "19-MAY-26 02.30.00.000000 PM",
        "19/May/2026:14:30:00 +0200",
        "19MAY2026:14:30:00",
        "19. Mai 2026 14:30",
        "19 de mayo de 2026 14:30",
        "May 19th, 2026 at 2:30pm",
        "May 19 2026  2:30:00:000PM",
        "2026-May-19 14:30",
        "Tue, 19 May 2026 14:30:00 GMT",
        "Tue May 19 14:30:00 CEST 2026",
        "Tue May 19 2026 14:30:00 GMT+0200 (Central European Summer Time)",
        "2026-05-19 14:30 IST",
        "1779201000",
        "1779201000000",
        "1779201000000000",
        "1779201000000000000",
    ],
)
def test_spellings_of_half_past_two(read, text):
    demand = read(log(text)).demand
    assert demand.time.tolist() == [52_200]
    assert demand.epoch.replace(tzinfo=None) == datetime(2026, 5, 19)


@pytest.fixture(params=["America/New_York", "Europe/Berlin"])
def any_local_zone(request, monkeypatch):
    monkeypatch.setenv("TZ", request.param)
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def test_zones_have_the_right_sign_on_any_machine(read, any_local_zone):
    hours_ahead = {
        **dict.fromkeys(["+02:00", " +0200", "+02", " UTC+2", " GMT+02:00", " (UTC+02:00)"], 2),
        **dict.fromkeys([" CEST", " MESZ", " Europe/Berlin", "+02:00[Europe/Berlin]"], 2),
        **dict.fromkeys([" +0200 CEST", " Central European Summer Time", " Etc/GMT-2"], 2),
        **dict.fromkeys(["-04:00", " \u22120400", " GMT-4", " EDT", " ET", " (EDT)"], -4),
        **{" utc": 0, " GMT+5:30": 5.5, " BST": 1, " PST": -8},
    }
    for zone, hours in hours_ahead.items():
        times = read(log("2026-05-19 00:00Z", f"19 May 2026 12:00{zone}")).demand.time
        assert times.tolist() == [0, 3600 * (12 - hours)], zone


@pytest.mark.parametrize(
    ("times", "lines", "gaps"),
    [
        (["2026-11-01 01:40 CDT", "2026-11-01 01:10 CST"], [], [30]),
        (["2026-03-29 00:50 GMT", "2026-03-29 02:10 IST"], [], [20]),
        (["2026-03-29 01:50", "2026-03-29 03:10"], [BERLIN], [20]),
        (["25.10.2026 02:40", "25.10.2026 02:05", "25.10.2026 03:00"], [BERLIN], [25, 55]),
        (
            ["2026-10-25 03:00", "2026-10-25 02:05", "2026-10-25 02:40", "2026-10-25 01:00"],
            [BERLIN],
            [100, 25, 55],
        ),
        (["2026-10-25 01:00", "2026-10-25 02:30"], [BERLIN, 'repeated_hour = "second"'], [150]),
        (["2026-05-19 08:00", "2026-05-19 06:30Z"], [BERLIN], [30]),
        (["2026-05-19 08:00 IST", "2026-05-19 03:00Z"], ['time_zone = "Asia/Kolkata"'], [30]),
    ],
)
def test_clock_changes(read, times, lines, gaps):
    seconds = read(log(*times), *lines).demand.time
    assert ((seconds[1:] - seconds[:-1]) / 60).tolist() == gaps


def test_a_clock_change_without_a_zone_gets_a_note(read):
    assert "row 3: time steps back" in read(log("2026-10-25 02:50", "2026-10-25 02:10")).notes


def test_a_due_date_whose_time_is_empty(read):
    rows = log(
        "2026-05-19 08:00;2026-05-19;10:00",
        "2026-05-19 09:00;2026-05-19;",
        header="time;due date;due time",
    )
    assert read(rows).demand.due.tolist() == [36_000, 86_400]


def test_the_day_starts_in_the_mappings_zone(read):
    for text in ("2026-05-19T22:30Z", "1779229800"):
        demand = read(log(text), BERLIN).demand
        assert (demand.time[0], demand.epoch) == (1800, datetime(2026, 5, 19, 22, tzinfo=UTC))


@pytest.mark.parametrize(
    ("header", "times", "lines", "seconds"),
    [
        ("time", ["46161,25", "46161,6667", "46162"], [], [21_600, 57_600, 86_400]),
        ("date", ["46161", "46200"], [], [0, 39 * 86_400]),
        ("time", ["43200", "43260", "50000.5"], [], [43_200, 43_260, 50_000.5]),
        ("time (min)", ["0", "1,5"], [], [0, 90]),
        ("time (hh:mm:ss)", ["08:00:00"], [], [28_800]),
        ("time_ms", ["0", "1500"], [], [0, 1.5]),
        ("time", ["0", "2"], ['time_unit = "h"'], [0, 7200]),
        ("time", ["19.05.26 08:00", "20.05.26 08:00"], [], [28_800, 115_200]),
        ("time", ["26/05/19 08:00", "26/05/20 08:00"], ['date_order = "ymd"'], [28_800, 115_200]),
        (
            "Buchungsdatum;Erfasst um",
            ["19.05.2026;08:00", "19.05.2026;24:00"],
            [],
            [28_800, 86_400],
        ),
        ("date;duration;start", ["2026-05-19 00:00:00;0:02;8:00 PM"], [], [72_000]),
        ("date;time", ["46161;0.5", "46162;0.25"], [], [43_200, 108_000]),
        ("date;time", ["2026-05-19;080000", "2026-05-19;131500"], [], [28_800, 47_700]),
        ("date;time", ["20260519;800", "20260519;1315"], [], [28_800, 47_700]),
        ("date;time", ["19.05.2026;08.00", "19.05.2026;13.15.30"], [], [28_800, 47_730]),
        (
            "date;time",
            ["2026-05-19;1899-12-30 08:00", "2026-05-20;1899-12-30 00:10"],
            [],
            [28_800, 87_000],
        ),
        ("date;Time posted", ["2026-05-19;080000", "2026-05-19;131500"], [], [28_800, 47_700]),
        ("date;Logged", ["2026-05-19;2026-05-19 08:00"], [], [28_800]),
        ("date;created", ["2026-05-19 08:00;2026-01-01 00:10"], [], [28_800]),
        ("day;time", ["1;0", "2;90000"], [], [0, 90_000]),
        ("date;time", ["2026-05-19;100", "2026-05-19;600"], [], [100, 600]),
        ("time;tz", ["2026-05-19 08:00;UTC", "2026-05-19 10:30;+02:00"], [], [28_800, 30_600]),
    ],
)
def test_numbers_and_columns(read, header, times, lines, seconds):
    assert read(log(*times, header=header), *lines).demand.time.tolist() == seconds


@pytest.mark.parametrize(
    ("header", "times", "cause"),
    [
        ("time", ["26/05/19 08:00", "26/05/20 08:00"], "year first or last"),
        ("time", ["26.05.19 08:00", "26.05.20 08:00"], "year first or last"),
        ("time", ["26-May-19 08:00", "26-May-20 08:00"], "year first or last"),
        ("time", ["46161.25", "46200.5"], "could be seconds, or one of a spreadsheet's day"),
        ("time", ["46161", "46175"], "could be seconds, or one of a spreadsheet's day"),
        ("time", ["2026-05-19 08:00 IST", "2026-05-19 09:00 CET"], "unknown or names several"),
        ("time", ["2026-05-19 08:00", "2026-05-19 09:00Z"], "with and without a time zone"),
        ("time", ["0", "1779201000000"], "not Unix time in one unit"),
        ("time (ticks)", ["0", "5"], "must be in seconds"),
        ("date;start;end", ["2026-05-19;08:00;08:02"], "could be the time of day"),
        ("date;time", ["2026-05-19;81500", "2026-05-19;131500"], "could be a time of day"),
    ],
)
def test_two_readings_are_refused_with_lines_that_settle_them(read, proposed, header, times, cause):
    lines = proposed(cause, read, log(*times, header=header))
    assert len(read(log(*times, header=header), lines[-1]).demand) == len(times)


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (["2026-03-29 02:30"], "never was"),
        (["2026-10-25 02:30"], "came twice"),
        (["1.77920E+12", "1.77921E+12"], "rounded by a spreadsheet"),
        (["2026-05-19 25:00"], "valid date"),
        (["31 Feb 2026 08:00"], "valid date"),
        (["2026-05-19 08:00 or later"], "valid date"),
    ],
)
def test_impossible_times(read, times, cause):
    with pytest.raises(InputError, match=f"row 2: .*{cause}"):
        read(log(*times), BERLIN)


@pytest.mark.parametrize("clock", ["", " 00:00:00"])
def test_dates_without_times(read, clock):
    assert "no times of day" in read(log(f"2026-05-19{clock}", f"2026-05-20{clock}")).notes
    rows = f"2026-05-19 08:00;2026-05-19{clock}", f"2026-05-19 09:00;2026-05-21{clock}"
    assert read(log(*rows, header="time;due")).demand.due.tolist() == [86_400, 3 * 86_400]


@pytest.mark.parametrize(
    ("first", "second", "line"),
    [
        ("08:00 Eastern Standard Time", "12:20 UTC", ""),
        ("08:00 W. Europe Standard Time", "06:20 UTC", ""),
        ("08:00 GMT Standard Time", "07:20 UTC", ""),
        ("08:00 Central Standard Time (Mexico)", "14:20 UTC", ""),
        ("08:00 Eastern Standard Time", "12:20 UTC", 'time_zone = "America/New_York"'),
        ("08:00 Mountain Standard Time", "15:20 UTC", 'time_zone = "America/Phoenix"'),
        ("08:00", "06:20 UTC", 'time_zone = "Romance Standard Time"'),
        ("08:00 Eastern Standard Time", "09:20 Eastern Daylight Time", ""),
        ("08:00 EST", "13:20 UTC", ""),
    ],
)
def test_a_windows_zone_includes_its_summer(read, first, second, line):
    result = read(f"time,type,sku\n2026-07-06 {first},in,A\n2026-07-06 {second},in,B", line)
    assert (result.moves, result.demand.time[1] - result.demand.time[0]) == ("+A +B", 1200)
