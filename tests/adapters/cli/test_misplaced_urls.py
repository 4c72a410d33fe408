import pytest

from tests.support import run_cli


@pytest.mark.parametrize(
    "url", ["postgresql://ana:hu@sh@127.0.0.1/x", "postgresql://ana@127.0.0.1/x?password=hush"]
)
@pytest.mark.parametrize(
    ("words", "status"),
    [("verify", 2), ("", 2), ("--log", 2), ("status", 2), ("ingest nyiso", 1), ("retract nyiso", 2)],
)
def test_a_url_in_the_wrong_place_is_not_quoted_with_its_password(url, words, status, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = run_cli(*words.split(), url, status=status).output
    assert "Error" in output
    assert "hush" not in output
    assert "hu@sh" not in output
