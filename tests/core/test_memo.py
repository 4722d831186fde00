from mergepoint.core.memo import by_identity


def test_a_result_is_given_again_only_for_the_very_same_objects():
    copied, first = by_identity(list), (1, 2)
    assert copied(first) is copied(first)
    # Each of these tuples is dropped at once, and the next would take its id if it were not kept.
    assert [copied((n, n)) for n in range(2000)] == [[n, n] for n in range(2000)]
