"""Feed printed regions back through `where`."""

import pytest

import equiv


def assert_regions_read_back(result, a, b, **options):
    """Inside each region its relation holds, and outside it nowhere."""
    for relation, region in result.regions.items():
        for text in {region.text, str(region)}:
            if not region.nowhere:
                assert equiv.check(a, b, where=text, **options).holds[relation], text
            if not region.everywhere:
                outside = equiv.check(a, b, where=f"not ({text})", **options)
                assert outside.regions[relation].nowhere, text
    with pytest.raises(equiv.InputError, match=r"empty|live"):
        equiv.check(a, b, where=f"not ({result.scope.domain.text})", **options)


def assert_region(a, b, relation, condition, **options):
    """The relation holds exactly where the condition does."""
    assert equiv.check(a, b, where=condition, **options).holds[relation]
    assert equiv.check(a, b, where=f"not ({condition})", **options).regions[relation].nowhere
