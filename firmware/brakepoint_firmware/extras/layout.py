"""The sections that make a network of the tables' routes. `brakepoint.tables.network` writes them.

    ROUTES   HEADER_WORDS, then ROUTE_WORDS for each route, then the offset of LIMITS for each route, way and
             load. A route's LIMITS_AT is the word at which its own begin
    GRID     pairs of words, by rising cell: a cell's number, and route << 24 | count << 20 | the first of so
             many chords of that route's SHAPE that come near the cell
    HEIGHTS  a step in mm, a count, then at each step the height in mm gained since the route's
             start, with each stretch as far downhill as its doubt allows

A ring is laid out for more than one lap, so that a march needs no seam.
"""

from ..compat import const

ROUTE_COUNT = const(0)
MOST_PLACES = const(1)  # that the unit keeps at once
SOUTH_UDEG = const(2)  # the grid's corner
WEST_UDEG = const(3)
CELL_NORTH_UDEG = const(4)
CELL_EAST_UDEG = const(5)
ROWS = const(6)
COLUMNS = const(7)
HEADER_WORDS = const(8)

LINE_MM = const(0)
RING_MM = const(1)  # of a lap, or 0
ORIGIN_MM = const(2)  # where the ring's own first row lies
SHAPE_AT = const(3)  # in bytes, or 0
LIMITS_AT = const(4)  # this and the next three are for going forward,
TARGETS_AT = const(5)
TARGET_COUNT = const(6)
HEIGHTS_AT = const(7)
REVERSE = const(4)  # and this much further on are those for the other way
ROUTE_WORDS = const(12)

ROUTE_SHIFT = const(24)
COUNT_SHIFT = const(20)
REACH_MM = const(60000)  # a chord is listed for each cell that it comes this near
