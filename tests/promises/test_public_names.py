from public_names import promised_names, public_names


def test_no_public_name_goes_or_comes_unnoticed():
    promised, present = promised_names(), public_names()
    assert not sorted(promised - present), "programs rely on these: keep them working"
    assert not sorted(present - promised), "to promise these, run tests/promises/public_names.py"
