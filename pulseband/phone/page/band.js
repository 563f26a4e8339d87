// A band over Web Bluetooth. docs/developer/bluetooth.md gives the bytes.

import { ALERTS, CHANGES, DANGERS } from "./tables.js";

const ours = (number) => `7b1e000${number}-5c3a-4f0b-9d62-3e8a41c7d590`;
const [SERVICE, LIVE, READING, CONTROL, STATE] = [0, 1, 2, 3, 4].map(ours);
const HEART_RATE = [0x180d, 0x2a37];
const TEMPERATURE = [0x1809, 0x2a1c];
const BATTERY = [0x180f, 0x2a19];

const VERSION = 1;
const [BEGIN, POINT, FORGET_PHONES] = [1, 2, 3];
const KINDS = ["ecg", "pulse", "beat"];
const [DETAILS, STATUS] = [3, 7];
const CALLS = [null, "calling", "no signal", "called"];
const RESULTS = ["accepted", "invalid", "managed", "not saved"];
const GAP = -32768;
const ANSWER_MS = 45_000; // a band in mid-measurement answers when that ends

/** `on` has a function for each of: wave, beat, reading, status, pulse, skin, battery and lost. */
export class Band {
  #on;
  #device;
  #control;
  #answer = null;
  #details = {}; // of the reading that comes next

  constructor(on) {
    this.#on = on;
  }

  get name() {
    return this.#device.name;
  }

  async connect() {
    this.#device = await navigator.bluetooth.requestDevice({
      filters: [{ services: [SERVICE] }],
      optionalServices: [HEART_RATE[0], TEMPERATURE[0], BATTERY[0]],
    });
    this.#device.addEventListener("gattserverdisconnected", () => this.#lost(), { once: true });
    const server = await this.#device.gatt.connect();
    const find = async (service, characteristic) =>
      (await server.getPrimaryService(service)).getCharacteristic(characteristic);

    const state = await find(SERVICE, STATE);
    // Only a paired phone may read it, so this is where the phone asks to pair.
    if ((await state.readValue()).getUint8(0) !== VERSION) {
      throw new Error("This band's firmware is newer than this page. Reload it while online.");
    }
    this.#control = await find(SERVICE, CONTROL);
    const battery = await find(...BATTERY);
    for (const [characteristic, hear] of [
      [state, (value) => this.#answer?.resolve(RESULTS[value.getUint8(1)])],
      [await find(SERVICE, LIVE), (value) => this.#live(value)],
      [await find(SERVICE, READING), (value) => this.#reading(value)],
      [await find(...HEART_RATE), (value) => this.#on.pulse(value.getUint8(1), hasRr(value))],
      [await find(...TEMPERATURE), (value) => this.#on.skin(celsiusOf(value))],
      [battery, (value) => value.byteLength && this.#on.battery(value.getUint8(0))],
    ]) {
      characteristic.oncharacteristicvaluechanged = () => hear(characteristic.value);
      await characteristic.startNotifications();
    }
    await battery.readValue();
  }

  disconnect() {
    this.#device?.gatt.disconnect();
  }

  /** Gives the band a person's settings and cuff readings. Resolves to one of RESULTS. */
  async send({ tag, height, points, sensitivity }) {
    const answered = new Promise((resolve, reject) => (this.#answer = { resolve, reject }));
    const timer = setTimeout(() => this.#fail("The band does not answer."), ANSWER_MS);
    const write = async () => {
      const high = sensitivity === "high" ? [[1, 1]] : [];
      await this.#write([BEGIN, 1], [tag, 2], [height, 1], [points.length, 1], ...high);
      for (const { ptt, pulse, shape, sys, dia, time } of points) {
        const timing = [[ptt * 1000, 4], [(pulse ?? 0) * 10, 2], [shape, 4]];
        await this.#write([POINT, 1], ...timing, [sys, 2], [dia, 2], [time / 1000, 4]);
      }
    };
    try {
      return (await Promise.all([answered, write()]))[0];
    } finally {
      clearTimeout(timer);
    }
  }

  forgetPhones() {
    return this.#write([FORGET_PHONES, 1]);
  }

  /** Each field is [number, bytes], little-endian. */
  #write(...fields) {
    const bytes = fields.flatMap(([number, size]) =>
      Array.from({ length: size }, (_, i) => Math.round(number) >> (8 * i)),
    );
    return this.#control.writeValueWithResponse(Uint8Array.from(bytes));
  }

  #reading(value) {
    this.#on.reading({ ...readingOf(value), ...this.#details });
    this.#details = {};
  }

  #live(value) {
    const kind = KINDS[value.getUint8(0) & 3];
    if (value.getUint8(0) === DETAILS) {
      this.#details = detailsOf(value);
    } else if (value.getUint8(0) === STATUS) {
      this.#on.status(statusOf(value));
    } else if (kind === "beat") {
      this.#on.beat(value.getUint16(1, true) / 10, value.getUint16(3, true) / 10);
    } else if (kind) {
      const samples = [];
      for (let at = 4; at + 1 < value.byteLength; at += 2) {
        const sample = value.getInt16(at, true);
        samples.push(sample === GAP ? NaN : sample);
      }
      this.#on.wave(kind, value.getUint8(0) >> 2, value.getUint32(0, true) >>> 8, samples);
    }
  }

  #fail(message) {
    this.#answer?.reject(new Error(message));
  }

  #lost() {
    this.#fail("The connection to the band was lost.");
    this.#on.lost();
  }
}

const hasRr = (value) => Boolean(value.getUint8(0) & 0x10);

function readingOf(value) {
  const tenths = (at) => value.getUint16(at, true) / 10 || null;
  return {
    time: Date.now() - 1000 * value.getUint16(0, true),
    tag: value.getUint16(2, true),
    refusal: value.getUint8(4),
    rhythm: value.getUint8(5),
    pulse: tenths(6),
    ptt: tenths(8),
    shape: value.getInt32(10, true),
    sys: tenths(14),
    dia: tenths(16),
  };
}

function detailsOf(value) {
  return {
    margin: value.getUint8(1) || null,
    change: CHANGES[value.getUint8(2)],
    danger: DANGERS[value.getUint8(3)],
  };
}

function statusOf(value) {
  const bits = value.getBigUint64(3, true);
  return {
    call: CALLS[value.getUint8(1)],
    irregular: Boolean(value.getUint8(2)),
    kinds: ALERTS.filter((_, bit) => (bits >> BigInt(bit)) & 1n),
  };
}

function celsiusOf(value) {
  const float = value.getInt32(1, true);
  return ((float << 8) >> 8) * 10 ** (float >> 24);
}
