"""The shared graph of shifts and adds."""

from hypothesis import given, settings
from hypothesis import strategies as st

from eigenhw.rtl.blocks.mcm import adder_graph, as_difference, depth_of


def value_of(recipe):
    return sum(sign * source << shift for source, shift, sign in recipe)


@settings(max_examples=60, deadline=None)
@given(st.frozensets(st.integers(0, 2**30).map(lambda half: 2 * half + 1), min_size=1, max_size=12))
def test_each_layer_is_made_from_the_one_before(multiples):
    made = {1}
    for layer in adder_graph(multiples, depth_of(multiples)):
        for multiple, recipe in layer.items():
            for way in (recipe, as_difference(multiple, recipe, made) or recipe):
                assert value_of(way) == multiple
                assert len(way) <= 2
                assert {source for source, _, _ in way} <= made
        made = set(layer)
    assert made == multiples


def test_a_common_factor_is_made_once():
    """45, 75 and 85 are 5 times 9, 15 and 17: four adders, where their signed digits would take nine."""
    layers = adder_graph(frozenset({45, 75, 85}), 2)
    assert sum(len(recipe) - 1 for layer in layers for recipe in layer.values()) == 4
