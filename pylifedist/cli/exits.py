"""The commands' exit codes."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    NO_ANSWER = 1
    BAD_INPUT = 2
    UNAVAILABLE = 3
    INTERRUPTED = 130
    BROKEN_PIPE = 141
