from datetime import date

import pytest

from pulseband.centre.residents import lists as resident_lists
from pulseband.centre.residents.tables import residents
from pulseband.errors import UserError

POLISH = (
    "Lista mieszkańców\r\n\r\n"
    "Imię;Nazwisko;Pokój;Data urodzenia;Wzrost;Uwagi\r\n"
    'Łucja;Żółć-Dąbrowska;12;05.03.1941;1,58;"Cukrzyca; śpi źle"\r\n'
    ";;;;;\r\n"
    "Józef;Kamiński;007;01.12.1938;172;\r\n"
)


def read(text, encoding="utf-8", **options):
    return list(resident_lists.read(text.encode(encoding), "list.csv", **options).by_line.values())


def upload(client, text):
    return client.post("/api/residents/import", files={"file": ("list.csv", text.encode("cp1250"))})


@pytest.mark.parametrize(
    "encoding", ["cp1250", "utf-8", "utf-8-sig", "utf-16", "iso8859-2", "cp852"]
)
def test_a_polish_list_as_excel_saves_it(encoding):
    assert [(r.name, r.room, r.born, r.height_cm, r.notes) for r in read(POLISH, encoding)] == [
        ("Łucja Żółć-Dąbrowska", "12", date(1941, 3, 5), 158, "Cukrzyca; śpi źle"),
        ("Józef Kamiński", "007", date(1938, 12, 1), 172, ""),
    ]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Michał Wałęsa", "cp1250"),
        ("Jan Kamiński", "cp1250"),
        ("Jan Kośka", "cp1250"),
        ("José Muñoz", "cp1252"),
        ("Jürgen Weiß", "cp1252"),
        ("Siobhán O\u2019Brien", "cp1252"),
        ("Иван Петров", "cp1251"),
    ],
)
def test_the_code_page_is_told_from_a_single_name(name, encoding):
    assert read(f"name;room\n{name};1\n", encoding)[0].name == name


def test_a_code_page_that_cannot_be_told_is_asked_for():
    data = "name;room\nJan Dębski;1\n".encode("cp1250")
    with pytest.raises(UserError, match="line 2 may say 'Dębski' or 'Dêbski': choose the encoding"):
        resident_lists.read(data, "list.csv")
    assert resident_lists.read(data, "list.csv", "cp1250").by_line[2].name == "Jan Dębski"


@pytest.mark.parametrize(
    "spelling",
    [
        "1941-03-25",
        "25.03.1941",
        "25.3.41",
        "25/03/1941",
        "3/25/1941",
        "25-Mar-41",
        "25 March 1941",
        "March 25, 1941",
        "25 marca 1941 r.",
        "25 III 1941",
        "1941/03/25",
        "19410325",
        "15060",
        "1941-03-25 00:00:00",
    ],
)
def test_dates_of_birth(spelling):
    assert read(f"name;born\nJan;{spelling}\n")[0].born == date(1941, 3, 25)


def test_a_row_of_totals_is_not_a_resident():
    assert len(read(POLISH + "Razem:;2\r\n")) == 2


def test_day_and_month_are_never_guessed():
    text = "name,born\nJan,05/03/1941\n"
    with pytest.raises(UserError, match=r"line 2.*day or the month"):
        read(text)
    assert read(text, date_order="mdy")[0].born == date(1941, 5, 3)
    assert read(text + "Ewa,25/03/1941\n")[0].born == date(1941, 3, 5)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (";3;;", "name is missing"),
        ("Ewa;3;31.02.1940;", "no such date"),
        ("Ewa;3;1940;", "not a date"),
        ("Ewa;3;01.01.2190;", "not a living person"),
        ("Ewa;3;;16", "height"),
        ("Ewa;3;;tall", "tall"),
        ("Micha? Nowak;3;;", "lost a letter"),
        ("JAN;1;;", "also on line 2"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_imported(rig, row, cause):
    response = upload(rig.client(), f"name;room;born;height\nJan;1;;170\n{row}\n")
    assert response.status_code == 400
    assert "line 3" in response.text
    assert cause in response.text
    assert rig.count(residents) == 0


@pytest.mark.parametrize(
    "text", ["", "name;room\n", "room;age\n1;80\n", "PK\3\4\0\0", "name\n" + "x\n" * 5001], ids=len
)
def test_what_is_not_a_list_is_refused(text):
    with pytest.raises(UserError, match=r"list\.csv"):
        read(text)


def test_importing_a_grown_list_again_adds_only_the_newcomer(either):
    nurse = either.client()
    assert upload(nurse, POLISH).json() == {"added": 2, "already_here": 0, "ignored_columns": []}
    assert upload(nurse, POLISH + "Ewa;Bąk;3;;;\r\n").json()["added"] == 1
    assert [row.name for row in either.rows(residents)][::2] == ["Łucja Żółć-Dąbrowska", "Ewa Bąk"]


@pytest.mark.parametrize("last", ["Total: 2 residents,,", "Total residents,,2", ",Razem,2"])
def test_a_printed_lists_headers_and_total_are_nobody(last):
    header = "name,surname,room\n"
    text = f"{header}Jan van Dijk,van Dijk,1\n{header}Suma,Patel,2\n{last}\n"
    assert [each.name for each in read(text)] == ["Jan van Dijk", "Suma Patel"]
