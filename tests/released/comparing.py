"""Comparisons that let a later release add keys."""


def differences(found, wanted, at=""):
    """Where `found` does not contain `wanted`. Lists must agree in length and order."""
    if isinstance(wanted, dict) and isinstance(found, dict):
        return [
            difference
            for key, value in wanted.items()
            for difference in (
                differences(found[key], value, f"{at}.{key}") if key in found else [f"{at}.{key} is missing"]
            )
        ]
    if isinstance(wanted, list) and isinstance(found, list) and len(found) == len(wanted):
        pairs = enumerate(zip(found, wanted, strict=True))
        return [difference for index, pair in pairs for difference in differences(*pair, f"{at}[{index}]")]
    is_same = found == wanted and isinstance(found, bool) == isinstance(wanted, bool)
    return [] if is_same else [f"{at} is {found!r:.200}, not {wanted!r:.200}"]


def assert_contains(found, wanted, at=""):
    wrong = differences(found, wanted, at)
    assert not wrong, "\n".join(wrong[:20])


def assert_keys(rows, keys):
    """`rows` is one object or a list of some, and `keys` are split by spaces."""
    rows = [rows] if isinstance(rows, dict) else rows
    assert rows, f"there is nothing to hold {keys}"
    for row in rows:
        missing = set(keys.split()) - row.keys()
        assert not missing, f"{sorted(missing)} missing from {list(row)}"
