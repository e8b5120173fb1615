import pandas as pd
import pytest

from hrvcore.cohort.manifests import apply_manifest, read_manifest
from hrvcore.cohort.recordings import Recording

TABLE = "file,group,subject\na.txt,NA,007\n"
FACTS = {"a.txt": {"group": "NA", "subject": "007"}}


@pytest.mark.parametrize(
    "text",
    [
        "Study 12; autumn\n\n" + TABLE,
        "sep=;\n" + TABLE.replace(",", ";"),
        TABLE.replace("\n", ",\n"),
        TABLE.replace("subject", "SUBJECT"),
    ],
)
def test_a_manifest_is_read_as_spreadsheets_save_it(text, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    assert read_manifest(tmp_path / "m.csv", []).table.to_dict("index") == FACTS


def test_a_workbook_may_have_a_title(tmp_path):
    rows = [["Study 12", "", ""], *(line.split(",") for line in TABLE.splitlines())]
    pd.DataFrame(rows).to_excel(tmp_path / "m.xlsx", header=False, index=False)
    assert read_manifest(tmp_path / "m.xlsx", []).table.to_dict("index") == FACTS


def test_an_accent_matches_however_the_file_system_spells_it():
    recording = Recording("Rene\u0301.txt", [])
    assert apply_manifest(read_manifest({"René.txt": "control"}, []), [recording]) == []
    assert recording.facts == {"group": "control"}


def test_a_group_in_two_spellings_is_warned_of():
    manifest = read_manifest({"a": "Control", "b": "control"}, [])
    (note,) = apply_manifest(manifest, [Recording("a", []), Recording("b", [])])
    assert "Control and control" in note
