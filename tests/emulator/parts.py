"""Parts wired to the emulated chip's pins, on the default wiring."""

import struct
from itertools import count, cycle
from random import Random

from brakepoint_sim.fake_board.i2c import Oled
from brakepoint_sim.sensors.gnss import sentence
from emulator.pico import every

_DISPLAY, _IMU = 0x3C, 0x68
_WHEEL_A, _WHEEL_B = 2, 3


class Mpu6050:
    """From its register map: asleep until woken, with counts that follow the chosen range."""

    def __init__(self, force_g, celsius):
        self._registers = bytearray(128)
        self._registers[0x6B], self._registers[0x75] = 0x40, 0x68
        self._force_g, self._celsius = force_g, celsius
        self._random = Random(1)
        self._at = 0

    def write(self, data):
        self._at = data[0]
        self._registers[self._at : self._at + len(data) - 1] = data[1:]
        if not self._registers[0x6B] & 0x40:
            counts_a_g = 16384 >> (self._registers[0x1C] >> 3 & 3)
            counts = [round(g * counts_a_g) + self._random.randint(-8, 8) for g in self._force_g]
            struct.pack_into(">4h", self._registers, 0x3B, *counts, round((self._celsius - 36.53) * 340))

    def read(self):
        self._at += 1
        return self._registers[self._at - 1]


class Bus:
    """A display and an IMU on I2C0. `pictures` holds all that the glass has shown."""

    def __init__(self, chip, imu):
        self.oled = Oled("ssd1306")
        self.pictures = set()
        self._imu = imu
        self._address, self._written = 0, bytearray()
        bus = self._bus = chip.i2c[0]
        bus.on_connect, bus.on_write_byte, bus.on_stop = self._connect, self._take, self._stop
        bus.on_read_byte = lambda _: bus.complete_read(imu.read())

    def _connect(self, address, _):
        self._deliver()
        self._address = address
        self._bus.complete_connect(address in (_DISPLAY, _IMU))

    def _take(self, byte):
        self._written.append(byte)
        self._bus.complete_write(True)

    def _stop(self):
        self._deliver()
        self._bus.complete_stop()

    def _deliver(self):
        data, self._written = bytes(self._written), bytearray()
        if data and self._address == _IMU:
            self._imu.write(data)
        elif data:
            self.oled.write(data, 0.0)
            self.pictures.add(self.oled.pages)


def turn_wheel(chip, pulses_a_second):
    """Two channels in quadrature, forwards: B is high as A falls."""
    edges = cycle([(_WHEEL_A, False), (_WHEEL_B, False), (_WHEEL_A, True), (_WHEEL_B, True)])

    def advance():
        pin, level = next(edges)
        chip.gpio[pin].set_input_value(level)  # which the emulator takes for an edge, even at the same level

    every(chip, 1 / pulses_a_second / 4, advance)


def keep_pio_running(chip, cycles_a_second):
    """While the core sleeps, the emulator steps a PIO only once for each alarm."""
    every(chip, 1.002 / cycles_a_second, lambda: None)  # one that came a fraction early would step nothing


def send_fixes(chip, knots):
    """An RMC sentence each second, at 9600 baud."""
    waiting, seconds = bytearray(), count()

    def measure():
        second = next(seconds)
        place = f"{4730 + knots * second / 3600:.4f},N,01900.0000,E"  # a knot is a minute of latitude an hour
        waiting.extend(sentence(f"GPRMC,1200{second % 60:02}.00,A,{place},{knots},0,010126,,,A"))

    every(chip, 1.0, measure)
    every(chip, 1 / 960, lambda: waiting and chip.uart[0].feed_byte(waiting.pop(0)))
