"""The integrator: marches a vehicle through a force table and the track ahead.

A force table cuts speed into bands and the brake's build-up into time slices; the track is cut
into segments. Inside one cell the deceleration is constant, so the motion there is exact and
costs one division. Every rounding is a monotone step, which is why a distance cannot fall as the
speed rises or the track tilts down.

Units, with `bits` chosen by the generator: speed, deceleration and energy (v^2/2) in 2^-bits of
SI; distance in 1/256 m; time in 1/4096 s. `brakepoint.tables.proof` bounds each product below.
"""

from .compat import Words, const, viper

# A force table: this header, the bands' speed edges, their energy edges, then for each slice its
# length and the place of its row, then the rows. The first row is the resistance alone.
BAND_COUNT = const(0)
SLICE_COUNT = const(1)
LEAST_NET = const(2)  # a net deceleration this small cannot be told from none
FIRST_ROW = const(3)
FULL_ROW = const(4)
TABLE_HEADER = const(5)

# A track: this header, each segment's start and a last edge, each segment's slope, and, if
# SIDE_TERMS is 1, each segment's side term. The last segment has no end.
# A slope is (gradient + curve resistance, ppm) << 12 | curve resistance in 16 ppm.
# A line with doubts then has a second set of slopes, each as far downhill as its doubt allows. Their
# lowest bit is set where the line does not know its gradient.
# A side term p << 12 | q adds |energy * p / 128 - q| ppm, with the energy in SI.
SEGMENT_COUNT = const(0)
SIDE_TERMS = const(1)
LINE_END = const(2)
TRACK_HEADER = const(3)
SIDE_LIMIT_PPM = const(30000)

# A job. The march updates the first five.
SPEED = const(0)
POSITION = const(1)
SEGMENT = const(2)
BAND = const(3)
ENERGY = const(4)
END_SPEED = const(5)
END_ENERGY = const(6)
HORIZON = const(7)
BITS = const(8)
PULL_HIGH = const(9)  # deceleration for a ppm of gradient: (PULL_HIGH + PULL_LOW / 4096) / 256
PULL_LOW = const(10)
EXTRA_TICKS = const(11)  # before the brake command
WEAKENING = const(12)  # of the brake, in 1/4096
TILT_PPM = const(13)  # added to every gradient
TILT_BEYOND_PPM = const(14)  # added instead past the line's end
SLOPE_SET = const(15)  # from the first set of slopes to the one that is wanted
PUSH = const(16)  # the power's acceleration, during EXTRA_TICKS
LATE_TICKS = const(17)  # between the command and the build-up
SPENT_TICKS = const(18)  # of the build-up, already
HELD = const(19)  # the share of the full brake that acts already, and at least, in 1/4096
JOB_WORDS = const(20)
WHOLE = const(4096)
MOST_HELD = const(6144)
MOST_PUSH_MM_S2 = const(2500)

MOVING = const(0)
SLOWED = const(1)  # down to END_SPEED
RUNAWAY = const(2)
TOO_FAST = const(3)  # past the table's top
AT_HORIZON = const(4)

FAR = const(256000000)  # 1000 km; a march with a nearer horizon runs to it, runaway or not


@viper
def find(edges: Words, first: int, count: int, value: int) -> int:
    """Which of `count` rising edges, starting at `first`, is the last at or below `value`."""
    low = 0
    while count - low > 1:
        middle = (low + count) >> 1
        if edges[first + middle] <= value:
            low = middle
        else:
            count = middle
    return low


@viper
def energy_of(speed: int, bits: int) -> int:
    """v^2/2, exact to the last bit."""
    high = speed >> 12
    low = speed & 4095
    return (high * high << (23 - bits)) + ((2 * high * low + (low * low >> 12)) >> (bits - 11))


@viper
def build_up(table: Words, track: Words, job: Words) -> int:
    """March in time until the brake is fully on, or to the horizon."""
    bands = table[BAND_COUNT]
    segments = track[SEGMENT_COUNT]
    speed = job[SPEED]
    end_speed = job[END_SPEED]
    position = job[POSITION]
    segment = job[SEGMENT] - 1
    band = job[BAND]
    bits = job[BITS]
    weakening = job[WEAKENING]
    resistance_row = table[FIRST_ROW]
    row = resistance_row
    next_slice = TABLE_HEADER + 2 * bands + 2
    slice_ticks = job[EXTRA_TICKS]
    late_ticks = job[LATE_TICKS]
    spent_ticks = job[SPENT_TICKS]
    push = job[PUSH]
    held = job[HELD]
    ticks = 0
    edge = position
    pull = 0
    heading = 0
    area_high = 0  # the distance is summed without loss, in three words
    area_low = 0
    status = MOVING
    while status == MOVING:
        if ticks == 0:
            if slice_ticks == 0:
                push = 0
                slice_ticks = late_ticks
                late_ticks = 0
            while slice_ticks == 0 and next_slice < resistance_row:
                slice_ticks = table[next_slice] - spent_ticks
                spent_ticks = 0 - slice_ticks if slice_ticks < 0 else 0
                slice_ticks += spent_ticks
                row = table[next_slice + 1]
                next_slice += 2
            if slice_ticks == 0:
                break
            ticks = slice_ticks if slice_ticks < 4096 else 4096
            slice_ticks -= ticks
            heading = 0
        if position >= job[HORIZON]:
            status = AT_HORIZON
            break
        while position >= edge:
            segment += 1
            edge = track[TRACK_HEADER + segment + 1]
            edge = edge if edge < job[HORIZON] else job[HORIZON]
            slope = track[TRACK_HEADER + segments + 1 + segment + job[SLOPE_SET]] >> 12
            beyond = track[TRACK_HEADER + segment] >= track[LINE_END]
            slope += job[TILT_BEYOND_PPM] if beyond else job[TILT_PPM]
            if track[SIDE_TERMS]:
                side = track[TRACK_HEADER + 2 * segments + 1 + segment]
                coarse = speed >> (bits - 4)
                side = ((coarse * coarse >> 9) * (side >> 12) >> 7) - (side & 4095)
                side = side if side > 0 else 0 - side
                slope += side if side < SIDE_LIMIT_PPM else SIDE_LIMIT_PPM
            pull = (slope * job[PULL_HIGH] + ((slope >> 2) * job[PULL_LOW] >> 10) + 128) >> 8
            heading = 0
        net = table[row + band]
        if weakening:
            net -= ((net - table[resistance_row + band]) >> 4) * weakening >> 8
        if held:
            least = table[resistance_row + band]
            least += ((table[table[FULL_ROW] + band] - least) >> 5) * held >> 7
            net = net if net > least else least
        net += pull - push

        step = ticks
        if edge - position < 65536:
            # Aim at the segment's edge; a miss is made up by the next, much shorter, step.
            reach = ((edge - position) << 12) // ((speed >> (bits - 8)) + 1) + 8
            step = reach if reach < step else step
        before = speed
        if net * heading < 0 or net == 0:
            pass  # balanced, or held on the edge between two bands that push towards each other
        else:
            if net > 0:
                heading = 1
                bound = table[TABLE_HEADER + band]
                bound = bound if bound > end_speed else end_speed
            else:
                heading = 0 - 1
                bound = table[TABLE_HEADER + band + 1]
            net *= heading
            gap = (speed - bound) * heading
            change = (net >> 12) * step + (((net & 4095) * step + 2048) >> 12)
            if change < gap:
                speed -= change * heading
            else:
                whole = (gap << 8) // net
                reach = (whole << 4) + ((((gap << 8) - whole * net) << 4) + (net >> 1)) // net
                step = reach if reach < step else step
                speed = bound
                band -= heading
                if heading > 0 and speed == end_speed:
                    status = SLOWED
                elif band == bands:
                    status = TOO_FAST
        ticks -= step
        before += speed
        area_low += (before & 4095) * step
        area_high += (before >> 12) * step + (area_low >> 12)
        area_low &= 4095
        whole = area_high >> (bits - 7)
        area_high -= whole << (bits - 7)
        position += whole
    job[SPEED] = speed
    job[POSITION] = position
    job[SEGMENT] = segment if segment > job[SEGMENT] else job[SEGMENT]
    job[BAND] = band
    return status


@viper
def roll(table: Words, track: Words, job: Words) -> int:
    """March in distance, under the table's last row, to the end speed or the horizon."""
    bands = table[BAND_COUNT]
    segments = track[SEGMENT_COUNT]
    energies = TABLE_HEADER + bands + 1
    row = table[FULL_ROW]
    energy = job[ENERGY]
    end_energy = job[END_ENERGY]
    position = job[POSITION]
    horizon = job[HORIZON]
    segment = job[SEGMENT] - 1
    band = job[BAND]
    weakening = job[WEAKENING] if job[WEAKENING] < WHOLE - job[HELD] else WHOLE - job[HELD]
    slopes = TRACK_HEADER + segments + 1 + job[SLOPE_SET]
    last_glide = horizon - 1 if horizon <= track[LINE_END] else track[LINE_END]
    status = MOVING
    while status == MOVING:
        if (weakening | track[SIDE_TERMS]) == 0:
            # A shortcut to the same result, for most of a coast: short segments inside one band.
            own = table[row + band]
            low = table[energies + band] if table[energies + band] > end_energy else end_energy
            high = table[energies + band + 1]
            while True:
                edge = track[segment + (TRACK_HEADER + 2)]
                span = edge - position
                if (span - 1) >> 16 or edge > last_glide:
                    break
                slope = (track[slopes + segment + 1] >> 12) + job[TILT_PPM]
                net = own + (slope * job[PULL_HIGH] + ((slope >> 2) * job[PULL_LOW] >> 10) + 128 >> 8)
                if net >= 0:
                    change = net * (span >> 8) + (net * (span & 255) + 128 >> 8)
                    if change + net >= energy - low:
                        break
                    energy -= change
                else:
                    change = (128 - net * (span & 255) >> 8) - net * (span >> 8)
                    if change - net >= high - energy:
                        break
                    energy += change
                position = edge
                segment += 1
        segment += 1
        edge = track[TRACK_HEADER + segment + 1]
        edge = edge if edge < horizon else horizon
        slope = track[slopes + segment] >> 12
        beyond = track[TRACK_HEADER + segment] >= track[LINE_END]
        slope += job[TILT_BEYOND_PPM] if beyond else job[TILT_PPM]
        pull = (slope * job[PULL_HIGH] + ((slope >> 2) * job[PULL_LOW] >> 10) + 128) >> 8
        side_term = track[TRACK_HEADER + 2 * segments + 1 + segment] if track[SIDE_TERMS] else 0
        endless = 1 if segment == segments - 1 and horizon >= FAR else 0
        least = table[LEAST_NET] * endless
        heading = 0
        while position < edge:
            net = table[row + band]
            if weakening:
                net -= ((net - table[table[FIRST_ROW] + band]) >> 4) * weakening >> 8
            if side_term:
                side = ((energy >> job[BITS]) * (side_term >> 12) >> 7) - (side_term & 4095)
                side = side if side > 0 else 0 - side
                net += (side if side < SIDE_LIMIT_PPM else SIDE_LIMIT_PPM) * job[PULL_HIGH] >> 8
            net += pull
            if net > least and heading >= 0:
                heading = 1
                bound = table[energies + band]
                bound = bound if bound > end_energy else end_energy
                gap = energy - bound
            elif energy <= end_energy and net >= 0:
                status = SLOWED
                break
            elif endless:
                status = RUNAWAY
                break
            elif net < 0 and heading <= 0:
                heading = 0 - 1
                net = 0 - net
                bound = table[energies + band + 1]
                gap = bound - energy
            else:
                position = edge  # balanced, or held on the edge between two bands
                break
            span = edge - position
            whole = gap // net
            if whole <= span >> 8:
                step = (whole << 8) + (((gap - whole * net) << 8) + (net >> 1)) // net
                if step <= span:
                    position += step
                    energy = bound
                    band -= heading
                    if energy == end_energy and heading > 0:
                        status = SLOWED
                        break
                    if band == bands:
                        status = TOO_FAST
                        break
                    continue
            change = net * (span >> 8) + ((net * (span & 255) + 128) >> 8)
            energy -= (change if change < gap else gap) * heading
            position = edge
        if status == MOVING and position >= horizon:
            status = AT_HORIZON
    job[ENERGY] = energy
    job[POSITION] = position
    return status
