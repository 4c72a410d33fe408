"""What is packed comes back the same, however many keys and values there are."""

import pytest

from domain.data.facts import Facts, Record
from domain.data.joined_texts import JoinedTexts
from domain.data.packing import pack_facts, unpack_facts


def prices(places, start=0, odd="1"):
    cells = [odd, "", *(f"{number}.5" for number in range(2, places))]
    return [
        Record(
            (f"N{number:05}", "RT", "lmp"),
            start,
            start + 300,
            number + 2,
            {"price": cell, "version": "final"},
        )
        for number, cell in enumerate(cells)
    ]


@pytest.mark.parametrize("places", [2, 255, 256, 10_001])
@pytest.mark.parametrize("odd", ["1", "two\nlines", "Łódź"])
def test_rows_come_back_as_they_were(places, odd):
    given = prices(places, odd=odd)
    facts = unpack_facts("prices", pack_facts(Facts.of("prices", given)))
    assert [facts.record(at) for at in range(len(facts))] == given
    assert facts.column("price").tolist() == [one.cells["price"] for one in given]
    assert unpack_facts("prices", pack_facts(facts)).record(places - 1) == given[-1]


def test_files_of_one_report_share_their_keys_and_keep_their_own_times():
    one, other = (unpack_facts("prices", pack_facts(Facts.of("prices", prices(300, at)))) for at in (0, 300))
    assert one.keys is other.keys
    assert (set(one.start), set(other.start), set(other.end)) == ({0}, {300}, {600})


def test_joined_texts_are_a_list_like_any_other():
    texts = JoinedTexts(JoinedTexts.join(["", "a", "bc", ""]))
    assert (len(texts), list(texts), texts[2], texts[-2], texts[1:3]) == (
        4,
        ["", "a", "bc", ""],
        "bc",
        "bc",
        ["a", "bc"],
    )
    assert ("bc" in texts, "b" in texts, texts.index("a")) == (True, False, 1)
    with pytest.raises(IndexError):
        texts[4]
