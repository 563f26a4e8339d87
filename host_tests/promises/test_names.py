"""Every public name of a release can still be imported, and called as before."""

from host_tests.promises.released import probe


def test_every_released_name_is_still_there_and_takes_the_same_calls(release):
    faults = probe("names", "check", release / "names.txt")
    assert not faults, "\n".join(faults)
