import io
import re
from datetime import date

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from benchmarks.rigs.centre.rig import text_of
from pulseband.centre.residents import lists
from pulseband.centre.residents.tables import residents
from pulseband.cli.centre import app
from pulseband.errors import UserError


def upload(client, text, path="/api/residents/import"):
    return client.post(path, files={"file": ("list.csv", text.encode())})


def stored(rig, *keys):
    return [tuple(row._mapping[key] for key in keys) for row in rig.rows(residents)]


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_list_that_gains_and_loses_columns_doubles_nobody(either):
    nurse = either.client()
    for text in (
        "name,room\nJan Bak,1\nEwa Lis,2\n",
        "name,room,born\nJan Bąk,1,1941-03-25\nEwa Lis,2,\n",
        "id,name,room\n007,BĄK Jan,3\n008,Ewa Lis,1\n",
        "name\nEwa Lis\nJan Bak\n",
    ):
        assert upload(nurse, text).status_code == 200
    assert stored(either, "name", "room", "born", "reference") == [
        ("Jan Bąk", "3", date(1941, 3, 25), "007"),
        ("Ewa Lis", "1", None, "008"),
    ]


def test_a_new_height_reaches_the_band_and_a_nurses_notes_are_kept(rig):
    _, band = rig.wearer("Jan", height_cm=170, notes="Deaf")
    nurse = rig.client()
    answers = [upload(nurse, "name,height,notes\nJan,165,Diabetic\n").json() for _ in range(2)]
    assert [answer.get("changed") for answer in answers] == [1, None]
    rig.sync(band)
    assert (band.settings["height_cm"], stored(rig, "notes")) == (165, [("Deaf\nDiabetic",)])


def test_namesakes_are_told_apart_or_refused(rig):
    nurse = rig.client()
    upload(nurse, "name,room\nJan,1\nJan,2\n")
    assert "which Jan" in upload(nurse, "name,room\nJan,3\nJan,4\n").text
    upload(nurse, "name,room\nJan,5\nJan,1\nEwa,6\n")
    assert stored(rig, "name", "room") == [("Jan", "1"), ("Jan", "5"), ("Ewa", "6")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Ewa;;;0042", "already has the reference"),
        ("Jan;;;42", "lost the zeros"),
        ("Jan;1;1941-05-03;", "another date of birth"),
        ("Ewa;;;3,80325E+10", "rounded"),
        ("Ewa;;;38032500000", "rounded"),
        ("Ewa;;;########", "lost"),
        ("Ewa;02-Jan;;", "into a date"),
        ("ZoÃ«;;;", "probably 'Zoë'"),
    ],
)
def test_a_row_that_would_spoil_a_record_is_refused(rig, row, cause):
    rig.resident("Jan", room="1", born=date(1941, 3, 5), reference="0042")
    answer = upload(rig.client(), f"name;room;born;id\nOla;;;\n{row}\n")
    assert re.search(f"line 3: .*{cause}", answer.json()["detail"])
    assert rig.count(residents) == 1


def test_a_good_list_mends_a_reference_that_was_stored_rounded(rig):
    rig.resident("Jan", reference="3,80325E+10")
    upload(rig.client(), 'name;pesel\nJan;="38032512345"\n')
    assert stored(rig, "reference") == [("38032512345",)]


def test_the_preview_stores_nothing_and_only_what_it_showed_is_imported(rig):
    jan, _, _ = (
        rig.resident("Jan", room="1"),
        rig.resident("Ewa Kowalska", room="2"),
        rig.resident("Ola"),
    )
    nurse = rig.client()
    page = upload(nurse, "name,room\nJan,3\nEwa Kowalsak,2\n", "/residents/import/preview")
    for words in ("Jan line 2 Room 1 → 3", "is not Ewa Kowalska", "they are: Ola, Ewa Kowalska"):
        assert words in text_of(page)
    assert stored(rig, "room") == [("1",), ("2",), ("",)]
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', page.text))
    for room, status in (("9", 409), ("1", 303)):
        assert nurse.put(f"/api/residents/{jan}", json={"room": room}).status_code == 204
        assert nurse.post("/residents/import/confirm", data=form).status_code == status
    assert stored(rig, "room") == [("3",), ("2",), ("",), ("2",)]


def test_the_command_previews_and_then_imports(tmp_path):
    (tmp_path / "list.csv").write_text("name,room\nJan,1\n")
    command = ["import", str(tmp_path / "list.csv"), "--data", str(tmp_path / "data")]
    assert "line 2: add Jan (room 1)." in CliRunner().invoke(app, [*command, "--preview"]).stdout
    assert CliRunner().invoke(app, command).stdout == "1 added, 0 already here.\n"


def test_a_workbook_keeps_its_dates_numbers_and_row_numbers():
    header = ["Name", "Room", "Born", "Height", "PESEL"]
    rows = [["Residents"], [], header, ["דוד כהן", 12, date(1941, 3, 5), 1.58, 41030512345]]
    data = workbook(Menu=[["Monday", "Soup"]], People=rows)
    ((line, david),) = lists.read(data, "list.xlsx").by_line.items()
    assert (line, david.name, david.room, david.born) == (4, "דוד כהן", "12", date(1941, 3, 5))
    assert (david.height_cm, david.reference) == (158, "41030512345")


def test_a_workbook_that_cannot_be_trusted_is_refused():
    far, file = Workbook(), io.BytesIO()
    far.active["A1"] = far.active["XFD1048576"] = "name"
    far.save(file)
    for data, cause in (
        (file.getvalue(), "has too many cells"),
        (workbook(Staff=[["name"], ["Anna"]], People=[["name"], ["Jan"]]), "'Staff' and 'People'"),
        (workbook(People=[["name", "id"], ["Jan", 1234567890123456789]]), "rounded"),
    ):
        with pytest.raises(UserError, match=cause):
            lists.read(data, "list.xlsx")


NAMES = [
    ("cp1257", "Jonas Žukauskas, Aldona Petrauskienė, Rūta Šimkūnaitė, Kęstutis Balčiūnas"),
    ("cp1257", "Jānis Bērziņš, Līga Kalniņa, Mārtiņš Ozols, Ērika Krūmiņa"),
    ("cp1257", "Tõnu Mägi, Ülle Šmidt, Jüri Põldmäe"),
    ("cp1255", "דוד כהן, שרה לוי, משה מזרחי, רחל פרץ, אברהם ביטון"),
    ("cp1253", "Γιώργος Παπαδόπουλος, Μαρία Νικολάου, Ελένη Γεωργίου"),
    ("cp1254", "Ayşe Y\u0131lmaz, İsmail Doğan, Hüseyin Şahin, Gül K\u0131l\u0131ç, Şükrü Çağlar"),
    ("cp1256", "محمد علي, فاطمة حسن, أحمد عبد الله"),
    ("cp1251", "Иван Петров, Ольга Смирнова, Пётр Ильич, Олексій Шевченко"),
    ("cp1252", "François Lefèvre, Zoë Müller, José Muñoz, Søren Åberg"),
    ("mac-roman", "Jürgen Müller, Renée Weiß, Jörg Schäfer"),
]


@pytest.mark.parametrize(("encoding", "names"), NAMES)
def test_a_code_page_is_read_rightly_or_asked_for(encoding, names):
    def read(people, chosen=""):
        data = "".join(f"{name};1\n" for name in ["name;room\nAnn", *people]).encode(encoding)
        return [row.name for row in lists.read(data, "list.csv", chosen).by_line.values()][1:]

    everybody = names.split(", ")
    assert read(everybody) == read(everybody, encoding) == everybody
    for name in everybody:
        try:
            assert read([name]) == [name]
        except UserError as doubt:
            assert "choose the encoding" in str(doubt)
