"""Comparing a value with the one that a release gave."""


def assert_holds(new, old, where=""):
    """Later releases may add fields, but must lose none."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert str(key) in new, f"{where}/{key} is gone"
            assert_holds(new[str(key)], value, f"{where}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{where}/{index}")
    else:
        assert new == old, where
