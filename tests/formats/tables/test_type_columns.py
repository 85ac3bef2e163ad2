"""Which column gives rooms their type."""

from cfd_core.formats.uses import type_attribute
from cfd_core.model.project import Item, Project


def test_the_category_from_a_drawing_does_not_hide_a_column_with_an_unknown_heading():
    kinds = ["Studio"] * 8 + ["WC", "Sala riunioni", "Portineria"]
    cells = ({"category": "room", "Destinazione": kind} for kind in kinds)
    items = tuple(Item(str(number), attributes=own) for number, own in enumerate(cells))
    assert type_attribute(Project(items=items, item_noun="room")) == "Destinazione"
