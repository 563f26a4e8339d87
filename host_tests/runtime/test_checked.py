from array import array

import pytest

from dsp.blocks.native import ptr32
from pulseband.runtime.checked import viper


@viper
def scale(words: ptr32, index: int, factor: int, shift: int):
    words[index] *= factor
    return (words[index] * factor) >> shift


def test_arithmetic_within_32_bits_is_unchanged():
    assert scale(array("i", [-3]), 0, 10, 1) == -150


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((array("i", [1]), 0, 1 << 16, 8), OverflowError),
        ((array("i", [1]), 0, 1, 32), OverflowError),
        ((array("i", [0]), 0, 1 << 31, 0), OverflowError),
        ((array("i", [1]), -1, 1, 0), IndexError),
        ((array("i", [1]), 1, 1, 0), IndexError),
        ((array("h", [1]), 0, 1, 0), TypeError),
    ],
)
def test_what_would_go_wrong_on_a_board_raises(arguments, error):
    with pytest.raises(error):
        scale(*arguments)
