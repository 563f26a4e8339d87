from array import array
from collections import deque

from hypothesis import given
from hypothesis import strategies as st

from dsp.blocks.ring import Ring

WORDS = st.lists(st.integers(-(2**31), 2**31 - 1), max_size=20)


@given(st.lists(st.tuples(WORDS, st.integers(0, 9))))
def test_ring_behaves_as_a_bounded_queue_and_counts_what_it_drops(steps):
    ring, model, lost = Ring(7), deque(maxlen=7), 0
    for written, wanted in steps:
        lost += max(0, len(model) + len(written) - 7)
        model.extend(written)
        ring.write(array("i", written), len(written))
        out = array("i", [0] * wanted)
        expected = [model.popleft() for _ in range(min(wanted, len(model)))]
        assert list(out[: ring.read(out)]) == expected
        assert (len(ring), ring.lost) == (len(model), lost)


def test_negative_samples_pass_through_under_micropython_without_allocating(micropython):
    printed = micropython("""
import micropython
from array import array
from dsp.blocks.ring import Ring
def main():
    ring, block, out = Ring(3), array("i", [1, -2, 3, -4]), array("i", [0] * 3)
    micropython.heap_lock()
    ring.write(block, 4)
    ring.read(out)
    micropython.heap_unlock()
    print(list(out))
main()
""")
    assert printed == "[-2, 3, -4]\n"
