import re

from n2oflow.report._content import _texts, flag_meanings
from support import ROOT


def test_every_flag_is_explained_and_every_explanation_is_used():
    source = "".join(path.read_text() for path in (ROOT / "src").rglob("*.py"))
    raised = set(re.findall(r'\b(?:flagged|rejected)\(\s*[\w()]+,\s*"(\w+)"', source))
    assert len(raised) > 30
    assert raised <= set(flag_meanings())
    assert [name for name in flag_meanings() if f'"{name}"' not in source] == []


def test_no_flag_has_two_meanings():
    assert sum(len(text.flags) for text in _texts().values()) == len(flag_meanings())
