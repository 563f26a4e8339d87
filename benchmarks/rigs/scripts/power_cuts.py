"""Runs under MicroPython: the link on real littlefs, with the power cut in mid-write."""

import gc
import json
import os
import random

import vfs

from link import codec, envelope
from link.ccm import Ccm
from link.courier import Courier

BLOCK, BLOCKS = 4096, 128
COUNT, SIZE, ERASE = 4, 5, 6
IO_ERROR = -5
DEVICE = "0000abcd"
CIPHER = Ccm(bytes(range(16)))


class PowerCut(BaseException):
    pass


class Flash:
    """NOR flash for one boot. The write or erase that the cut falls in is left half done."""

    def __init__(self, memory, writes):
        self.memory = memory
        self.writes = writes
        self.ended = False

    def readblocks(self, block, buffer, offset=0):
        if self.ended:  # the collector is closing a file, and nothing may be allocated
            return IO_ERROR
        at = block * BLOCK + offset
        buffer[:] = memoryview(self.memory)[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        return IO_ERROR if self.ended else self._change(block * BLOCK + offset, data)

    def ioctl(self, request, block):
        if self.ended:
            return IO_ERROR
        if request == ERASE:
            self._change(block * BLOCK, b"\xff" * BLOCK)
        return {COUNT: BLOCKS, SIZE: BLOCK}.get(request, 0)

    def _change(self, at, data):
        self.writes -= 1
        if self.writes < 0:
            raise PowerCut
        if self.writes == 0:
            data = bytes(data[: random.randrange(len(data))]) + bytes([random.getrandbits(8)])
        self.memory[at : at + len(data)] = data
        if self.writes == 0:
            raise PowerCut


class Trial:
    def __init__(self):
        self.memory = bytearray(b"\xff" * BLOCK * BLOCKS)
        self.stored, self.delivered, self.nonces = {}, {}, set()
        self.saved_revision = self.revision = self.sent = self.calibrations_lost = 0
        vfs.VfsLfs2.mkfs(Flash(self.memory, 1 << 20), progsize=256)

    def boot(self, writes, work):
        flash = Flash(self.memory, writes)
        vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
        try:
            courier = Courier(DEVICE, CIPHER, 0, "/flash/")
            held = courier.settings.get("revision", 0)
            if held < self.saved_revision or (held and courier.settings["points"] != points(held)):
                self.calibrations_lost += 1
            work(courier)
        except PowerCut:
            pass
        flash.ended = True
        vfs.umount("/flash")

    def live(self, courier):
        while True:
            chance = random.randrange(100)
            if chance < 80:
                self.post(courier)
            elif chance < 90:
                self.calibrate(courier)
            elif self.online:
                self.deliver(courier, random.randrange(100))

    def post(self, courier):
        value = random.getrandbits(15)
        message = random.choice(
            (
                {"type": "alert", "kind": "help", "value": value},
                {"type": "pressure", "sys_x10": value},
                {"type": "reading", "hr_x10": value},
            )
        )
        seq = courier.post(message, 0)
        assert seq not in self.stored and not courier.storage_failed
        self.stored[seq] = message

    def calibrate(self, courier):
        self.revision += 1
        settings = {"revision": self.revision, "points": points(self.revision)}
        courier.receive(down(dict(settings, type="settings")), 0)
        courier.tidy()
        self.saved_revision = self.revision

    def deliver(self, courier, most):
        for _ in range(most):
            parcel = courier.next(0, 8, 1000)
            if not parcel:
                break
            self.sent += 1
            self.nonces.add(parcel[0][5:17])
            message = codec.decode(envelope.unseal(CIPHER, envelope.UP, parcel[0]))
            self.delivered[message["seq"]] = message
            ack = {"seqs": [message["seq"]], "echo": envelope.echo_of(parcel[0])}
            courier.receive(down(dict(ack, type="ack", time_ms=1_800_000_000_000)), 0)
        courier.tidy()

    def lost(self):
        return sum(
            any(self.delivered.get(seq, {}).get(name) != message[name] for name in message)
            for seq, message in self.stored.items()
        )


def points(revision):
    point = {"ptt_us": 250_000, "hr_x10": 700, "shape": 0, "sys": 120, "dia": 80}
    return [dict(point, time_s=revision)] * (revision % 16)


def down(message):
    return envelope.seal(CIPHER, envelope.DOWN, DEVICE, os.urandom(12), codec.encode(message))


def main(cuts):
    random.seed(1)
    gc.threshold(1 << 20)  # or the tallies scatter over the heap, and cannot grow
    trial = Trial()
    for cut in range(cuts):
        trial.online = cut % 100 >= 80  # long outages fill several files
        trial.boot(random.randrange(1, 120), trial.live)
    trial.boot(1 << 20, lambda courier: trial.deliver(courier, 1 << 20))
    result = {
        "cuts": cuts,
        "stored": len(trial.stored),
        "lost": trial.lost(),
        "calibrations": trial.revision,
        "calibrations_lost": trial.calibrations_lost,
        "nonces_repeated": trial.sent - len(trial.nonces),
    }
    print(json.dumps(result))
