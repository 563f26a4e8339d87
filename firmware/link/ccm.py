"""AES-CCM (RFC 3610) on `cryptolib`, with a 13-byte nonce and an 8-byte tag."""

import struct

import cryptolib
import micropython
from micropython import const

from dsp.blocks.native import ptr8
from link.codec import Rejected
from link.envelope import TAG_BYTES

_ECB = const(1)
_CBC = const(2)
_BLOCK = const(16)
_COUNTER_FLAGS = const(0x01)  # a two-byte length field
_MAC_FLAGS = const(0x19)  # that, and an eight-byte tag
_HAS_HEADER = const(0x40)


class Ccm:
    """Has the same two methods as the `cryptography` package's AESCCM."""

    def __init__(self, key: bytes) -> None:
        self._key = key
        self._aes = cryptolib.aes(key, _ECB)

    def encrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes:
        tag = self._mac(nonce, data, header)
        out = self._apply_stream(nonce, tag + bytes(_BLOCK - TAG_BYTES) + data)
        return out[_BLOCK:] + out[:TAG_BYTES]

    def decrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes:
        blocks = data[-TAG_BYTES:] + bytes(_BLOCK - TAG_BYTES) + data[:-TAG_BYTES]
        out = self._apply_stream(nonce, blocks)
        difference = bytearray(self._mac(nonce, out[_BLOCK:], header))
        _xor(difference, out, TAG_BYTES)
        if sum(difference):  # takes as long wherever the tags differ
            raise Rejected("forged")
        return out[_BLOCK:]

    def _mac(self, nonce: bytes, data: bytes, header: bytes) -> bytes:
        flags = _MAC_FLAGS | _HAS_HEADER if header else _MAC_FLAGS
        blocks = struct.pack(">B13sH", flags, nonce, len(data))
        if header:
            blocks += _padded(struct.pack(">H", len(header)) + header)
        chained = cryptolib.aes(self._key, _CBC, bytes(_BLOCK)).encrypt(blocks + _padded(data))
        return chained[-_BLOCK : TAG_BYTES - _BLOCK]

    def _apply_stream(self, nonce: bytes, data: bytes) -> bytes:
        """Counter mode from block 0, which covers the tag. `cryptolib` lacks it on most boards."""
        stream = bytearray(len(data) + -len(data) % _BLOCK)
        for at in range(0, len(stream), _BLOCK):
            struct.pack_into(">B13sH", stream, at, _COUNTER_FLAGS, nonce, at // _BLOCK)
        self._aes.encrypt(stream, stream)
        _xor(stream, data, len(data))
        return bytes(memoryview(stream)[: len(data)])


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % _BLOCK)


@micropython.viper
def _xor(target: ptr8, source: ptr8, count: int):
    for i in range(count):
        target[i] = target[i] ^ source[i]
