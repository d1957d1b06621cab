"""The parts of the extension that need no LibreOffice."""

import ast
import json
import sys
import zipfile

import pytest
from defusedxml import ElementTree

from xlcds.errors import XlcdsError
from xlcds.functions import all_functions
from xlcds.hosts.libreoffice import build_extension, install
from xlcds.hosts.libreoffice.office.formulas import Call, bind, find_calls, literal
from xlcds.hosts.libreoffice.office.link import Worker

NAMES = {"CDS_PV", "RATE_CURVE"}


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    with zipfile.ZipFile(build_extension(tmp_path_factory.mktemp("oxt") / "xlcds.oxt")) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.fixture(scope="module")
def settings(parts):
    return json.loads(parts["pythonpath/xlcds_office/settings.json"])


def test_it_has_the_names_and_help_of_the_registry(settings):
    for function in all_functions():
        listed = settings["functions"][function.name]
        assert listed["help"] == function.help
        assert [(p["name"], p["help"]) for p in listed["parameters"]] == [(p.name, p.help) for p in function.parameters]


def test_its_files_parse_and_suit_the_python_of_an_older_libreoffice(parts):
    for name, text in parts.items():
        if name.endswith(".py"):
            ast.parse(text, feature_version=(3, 8))
            assert "from xlcds." not in text
        elif name.endswith((".xml", ".xcu", ".components")):
            assert len(ElementTree.fromstring(text))


def test_a_worker_that_has_died_is_started_again_and_ignores_the_documents_folder(settings, tmp_path, monkeypatch):
    (tmp_path / "json.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    worker = Worker(settings["command"])
    try:
        assert worker.ask("CDS_MATURITY", [46083.0, "5Y"], False) == 47837
        worker._process.kill()
        assert worker.ask("CDS_MATURITY", [46083.0, "5Y"], False) == 47837
    finally:
        worker.stop()


def test_a_broken_python_is_an_error_and_is_not_started_for_every_cell(tmp_path):
    starts = tmp_path / "starts"
    worker = Worker([sys.executable, "-c", f"open({str(starts)!r}, 'a').write('x')"])
    answers = [worker.ask("XLCDS_VERSION", [], False) for _ in range(20)]
    assert {answer["code"] for answer in answers} == {"#N/A"}
    assert "xlcds libreoffice install" in answers[0]["reason"]
    assert starts.read_text() == "xx"


def test_installing_without_libreoffice_says_so(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    with pytest.raises(XlcdsError, match="Install LibreOffice"):
        install()


@pytest.mark.parametrize(
    ("written", "bound"),
    [
        ("=cds_pv(A1)", "=@CDS_PV(A1)"),
        ("=ORG.XLCDS.ADDIN.CDS_PV(rate_curve(1))", "=@CDS_PV(@RATE_CURVE(1))"),
        ("='file:///C:/O''Neil/xlcds.xlam'#cds_pv(1)", "=@CDS_PV(1)"),
        ('="cds_pv(""cds_pv("&my_cds_pv(1)', '="cds_pv(""cds_pv("&my_cds_pv(1)'),
        ("=$'cds_pv(1)'.A1", "=$'cds_pv(1)'.A1"),
    ],
)
def test_only_calls_to_our_functions_are_bound(written, bound):
    assert bind(written, NAMES) == bound.replace("@", "org.xlcds.Addin.")


def test_arguments_are_split_only_at_their_own_level():
    inner = 'rate_curve("a;b)"; {1;2|3;4})'
    assert find_calls(f"=1+cds_pv({inner};(1+2);;IF(A1;2;3))", NAMES) == [
        Call("RATE_CURVE", ('"a;b)"', "{1;2|3;4}")),
        Call("CDS_PV", (inner, "(1+2)", "", "IF(A1;2;3)")),
    ]


@pytest.mark.parametrize(("text", "value"), [("-1.5E-2", -0.015), ("40%", 0.4), ('"a""b"', 'a"b'), ("E1", None)])
def test_literals_are_read(text, value):
    assert literal(text) == value
