import pytest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"model": "poisson", "rate": 1, "rate": 2}', '"rate" is given twice'),
        ("[" * 100_000, "not valid JSON"),
        ("", "not valid JSON"),
        ("[]", "one JSON object"),
        ('{"model": "poison"}', 'Did you mean "poisson"?'),
    ],
    ids=["repeated key", "deep", "empty", "list", "model"],
)
def test_a_file_that_is_no_problem_is_named(groupage, tmp_path, text, message):
    (tmp_path / "stated.json").write_text(text)
    outcome = groupage("solve", "stated.json")
    assert outcome.code == 2
    assert "stated.json" in outcome.err
    assert message in outcome.err
