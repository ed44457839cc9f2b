"""What all the writing before must have left alone."""


def test_locks_and_system_memory_are_as_they_were(scratch):
    assert scratch.system() == scratch.original_system
