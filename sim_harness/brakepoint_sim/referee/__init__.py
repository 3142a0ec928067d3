"""Holds the unit to its promises, from the plant's truth and the unit's outputs alone.

It shares no code with the firmware's margins or supervision, nor with the library's signs, track or safe
distance, so that it can catch them out.
"""
