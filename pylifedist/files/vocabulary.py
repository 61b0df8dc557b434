"""What people call their columns, and the words in which they record an outcome.

A heading only suggests. `files.roles` weighs each suggestion against the column's values.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from enum import IntEnum
from functools import lru_cache

from pylifedist.files.cells import tidy
from pylifedist.files.options import SECONDS

_NUMBER_OF = r"(?:number|num|no|nr|n|count|qty|quantity|total)(?: of)?(?: units| items)?"
_FAILED = r"(?:fail|fails|failed|failures?|events?|deaths?|died|dead|cracked|broken)"
_CENSORED = r"(?:(?:right )?(?:cens|censor|censored|censoring|censorings)|suspended|suspensions?)"
_LEFT_WORKING = r"(?:surviv(?:ors|ed|ing)|unfailed|not failed|withdrawn|withdrawals|lost|removed|removals|run ?outs?)"
_CLOCK = (
    r"(?:[a-z]*times?|hours?|hrs?|h|days?|weeks?|months?|years|yrs|minutes|seconds|secs|[a-z]*cycles?|km|"
    r"kilomet(?:re|er)s|miles|mileage|distance|odometer|duration|tenure|[a-z]*zeit|[a-z]*dauer|duree|tiempo|"
    r"[a-z]*stunden|heures|horas)"
)
_START = (
    r"t?start[a-z]*|begin[a-z]*|began|from|install[a-z]*|commission[a-z]*|(?:age)?entry|enter[a-z]*|enrol[a-z]*|initial"
)
_UNITS = r"(?:units|items|parts|pieces|cases|obs|observations|samples|specimens|subjects|patients)"


def _any_word(words: str) -> str:
    return rf"(?:.* )?(?:{words})(?: .*)?"


_TAGS = {
    # Headings that name a role outright.
    "time": "times?|lifetimes?|life|duration|ttf|time to failure|failure times?|survival time|futime|hours|days|weeks|"
    "months|years|cycles|exit|stop",
    "event": "events?|status|state|failed|failure|observed|dead|died|death|delta|fustat",
    "censored": "censored|is censored|right censored|censor|cens|censoring|suspended",
    "lower": "lower|left|lower bound",
    "upper": "upper|right|upper bound",
    "entry": "entry|entry time",
    "cutoff": "cutoff",
    "weights": "counts?|freq|frequency|quantity|qty|weights|number in (?:state|group)",
    "cause": r"(?:(?:failure|fail|fault|root) )?(?:modes?|mechanism|causes?)(?: of (?:failure|death)| code)?|"
    r"(?:failure|fault) (?:type|reason|category)|(?:type of|reason for) failure",
    "left flag": r"(?:is )?(?:left cens[a-z]*|below (?:lod|loq|limit|detection(?: limit)?)|non ?detect|bdl)(?: flag)?",
    # Headings that do so if the values agree.
    "life": _any_word(rf"life[a-z]*|survival|tt[ef]|tbf|tstop|follow ?up|(?:{_CLOCK}|age) (?:to|at|until|before) "
                      rf"(?:{_FAILED}|f|exit|end|removal)") + "|t|stime",
    "clock": _any_word(_CLOCK),
    "event flag": rf"(?:is|has|was) {_FAILED}|{_FAILED} (?:flag|indicator|occurred|observed|status)|fail|broken",
    "outcome": _any_word("status|state|outcome|result|condition|event|fate|disposition") + "|e|d|type|code",
    "censoring": _any_word(_CENSORED),
    "failures": rf"(?:{_NUMBER_OF} |units )?{_FAILED}(?: count| qty| units)?|d",
    "survivors": rf"(?:{_NUMBER_OF} |units )?(?:{_CENSORED}|{_LEFT_WORKING})(?: count| qty| units)?|c",
    "tally": rf"{_NUMBER_OF} .+|.+ (?:count|qty|units)|units .+",
    "cumulative": _any_word("cum|cumul|cumulative"),
    "failure times": rf"{_FAILED}(?: {_CLOCK}| ages?| data| at| after)?|(?:{_CLOCK}|age) (?:to|at|of) {_FAILED}|f|ttf",
    "censored times": rf"(?:{_CENSORED}|{_LEFT_WORKING}|(?:still )?running)(?: {_CLOCK}| ages?| data| at| to)?|"
    rf"(?:{_CLOCK}|age) (?:to|at|of) {_CENSORED}|s",
    "inspected": rf"(?:{_NUMBER_OF} |units )?(?:inspected|examined|tested|checked)",
    "at risk": rf"(?:{_NUMBER_OF} |units )?(?:(?:at )?risk|entering|entered|exposed)",
    "size": rf"{_NUMBER_OF}|(?:{_NUMBER_OF} )?{_UNITS}|sample size|on test|wt|weight|anzahl|multiplicity|repeats",
    "late entry": r"t ?0|t ?start|t entry|tl|(?:delayed|late) entry|left trunc[a-z]*(?: [a-z]+)?",
    "early cutoff": r"tr|cut off|right trunc[a-z]*(?: [a-z]+)?",
    "truncation": _any_word("trunc[a-z]*|trun(?:time|type)?"),
    "start": _any_word(_START),
    "start date": _any_word(f"{_START}|in|on|birth|born|sold|sale|purchase[a-z]*|ship[a-z]*|deploy[a-z]*|fitted|"
                            "built|manufactur[a-z]*|diagnos[a-z]*|admi[st][a-z]*|opened|signup|created"),
    "end": _any_word(rf"end[a-z]*|t?stop[a-z]*|finish[a-z]*|to|until|out|off|remov[a-z]*|replace[a-z]*|return[a-z]*|"
                     "retire[a-z]*|shutdown|decommission[a-z]*|exit|last|closed|cancel[a-z]*|churn[a-z]*|"
                     f"{_FAILED}|{_CENSORED}"),
    "failure": _any_word(_FAILED),
    "date": _any_word("dates?|dt|datum|timestamp"),
    # Headings that speak against any role.
    "serial": r"(?:.* )?(?:id|serial|sn|s n|tag|vin)(?: no| nr| number)?|.+ (?:no|nr|number)|no|nr|i|obs|row|index|"
    "rank|order|unit|item|part|asset|pump|machine|device|engine|motor|vehicle|specimen|sample|subject|patient|case|"
    "name",
    "covariate": "test|run|trial|" + _any_word(
        "age|sex|gender|male|female|group|grp|arm|trt|treat[a-z]*|rx|dose|stage|grade|class|level|score|rating|"
        "temp|temperature|volt[a-z]*|kv|load|stress|pressure|humidity|speed|rpm|current|size|height|batch|lot|line|site|"
        "plant|rig|shift|supplier|vendor|model|design|location|position|region|cent(?:re|er)|operator|cost|price|year|"
        "side|eye|cohort|fleet|zone|category|material"
    ),
}  # fmt: skip
_PATTERNS = {tag: re.compile(pattern) for tag, pattern in _TAGS.items()}
_NAMING = frozenset(["time", "event", "censored", "lower", "upper", "entry", "cutoff", "weights"])
_ENDS = [("lower", "upper"), ("left", "right"), ("low", "high"), ("lo", "hi"), ("min", "max"), ("from", "to"),
         ("l", "u"), ("l", "r"), ("lb", "ub")]  # fmt: skip


def plain_name(name: object) -> str:
    return " ".join(tidy(name).split())


def words_of(name: str) -> str:
    """A heading as plain words, without its accents, its punctuation or anything in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.split(r"[(\[]", name[:200])[0]).replace("#", " no ")
    bare = "".join(c for c in unicodedata.normalize("NFD", tidy(spaced)) if not unicodedata.combining(c))
    return " ".join(re.split(r"[\W_]+|(?<=^n)(?=fail|cens|susp|event|risk|dea)", bare)).strip()


@lru_cache(maxsize=4096)
def tags_of(name: str) -> frozenset[str]:
    """Everything that a heading suggests."""
    words = words_of(name)
    tags = {tag for tag, pattern in _PATTERNS.items() if pattern.fullmatch(words)}
    if unit_of(name):
        tags.add("clock")
    if "clock" in tags:
        tags.discard("serial")
    if tags & {"time", "life", "weights"}:
        tags -= {"covariate", "serial"}
    return frozenset(tags)


def names_a_role(name: str) -> bool:
    return bool(tags_of(name) & _NAMING) or words_of(name) in ("weight", "n", "number", "start")


def unit_of(name: str) -> str | None:
    """The unit of time that a heading states, as in "Life (h)" or "days_to_failure"."""
    short = {"s": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "hrs": "hours", "d": "days"}
    if bracket := re.search(r"[(\[](\w+)[)\]]", tidy(name[:200])):
        return short.get(bracket[1], bracket[1] if bracket[1] in SECONDS else None)
    return next((word for word in words_of(name).split() if word in SECONDS), None)


def are_two_ends(first: str, second: str) -> bool:
    """Whether two headings differ only as the ends of an interval do: l and u, or hoursl and hoursu."""
    first, second = words_of(first), words_of(second)
    return any(
        first[: match.start()] + high + first[match.end() :] == second
        for low, high in _ENDS
        for match in re.finditer(rf"\b{low}|{low}\b", first)
    )


class Outcome(IntEnum):
    """What a code says of its row's time."""

    UNKNOWN = 0
    FAILED = 1
    RIGHT = 2
    LEFT = 3
    INTERVAL = 4


_PLAIN_OUTCOMES = {
    Outcome.FAILED: "fail|fails|failed|failures?|event|dead|died|death|deceased|uncensored|not censored|exact|broken?",
    Outcome.RIGHT: r"(?:right )?censored|censor|suspen(?:ded|sions?)|susp|alive|surviv(?:ed|or|ing)|unfailed|run ?out|"
    r"(?:not|no|non|never|did not|has not) ?(?:yet )?(?:fail|failed|failure|event)|"
    r"(?:still )?(?:running|working|operating|in service|in use|in operation)|end of (?:test|study)",
    Outcome.LEFT: "left censored",
    Outcome.INTERVAL: "interval(?: censored)?",
}
# These say it only in a column that is known to hold outcomes.
_TERSE_OUTCOMES = {
    Outcome.FAILED: "f|observed|complete failure",
    Outcome.RIGHT: "s|c|right|rc|ok|good|active|operational|intact|pass|passed|ongoing|cens",
    Outcome.LEFT: "left|lc",
    Outcome.INTERVAL: "ic",
}
_SIGNS = {"<": "left censored", ">": "right censored", "=": "exact"}
_LETTERS = {"l": Outcome.LEFT, "r": Outcome.RIGHT, "i": Outcome.INTERVAL, "e": Outcome.FAILED, "f": Outcome.FAILED}
_PERHAPS_UNFAILED = re.compile(
    r"(?:.* )?(?:suspen[a-z]*|censor[a-z]*|surviv[a-z]*|unfailed|still|running|in service|(?:no|not|without) "
    r"(?:[a-z]+ )?(?:fail|fault|defect)[a-z]*|withdrawn|lost to|test (?:ended|stopped|terminated))(?: .*)?"
)
_PERHAPS_NO_FAULT = re.compile(
    r"(?:.* )?(?:prevent[a-z]*|scheduled|planned|removed|retired|sold|stopped|terminated)(?: .*)?|0|no|nil|nff|pm|eot"
)
ANSWERS = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "wahr", "vrai", "ja", "oui"], True),
    **dict.fromkeys(["0", "false", "no", "n", "falsch", "faux", "nein", "non"], False),
}
"""Codes that only affirm or deny what their column is called."""


@lru_cache(maxsize=4096)
def outcome_of(code: str, terse: bool = True) -> Outcome:
    """What a code such as "Suspended" says. Without `terse`, only words that can mean nothing else count."""
    words = _SIGNS.get(code) or words_of(code)
    for table in (_PLAIN_OUTCOMES, _TERSE_OUTCOMES)[: 1 + terse]:
        for outcome, pattern in table.items():
            if re.fullmatch(pattern, words):
                return outcome
    return Outcome.UNKNOWN


def outcomes_of(codes: Collection[str]) -> dict[str, Outcome]:
    """What each code of one column says. R is for right only beside L or I: it may stand for removed or repaired."""
    if set(codes) <= _LETTERS.keys() and {"l", "i"} & set(codes) and len(codes) > 1:
        return {code: _LETTERS[code] for code in codes}
    return {code: outcome_of(code) for code in codes}


def marks_unfailed(mode: str) -> bool:
    """Whether a failure mode is none. A single letter may name one, as in A, B and C, and so may a side."""
    return outcome_of(mode, terse=len(mode) > 1 and mode != "right") == Outcome.RIGHT


def may_be_unfailed(code: str, as_cause: bool = False) -> bool:
    """Whether a remark, or with `as_cause` a failure mode, may well say that its unit did not fail."""
    words = words_of(code)
    return bool(_PERHAPS_UNFAILED.fullmatch(words) or (as_cause and _PERHAPS_NO_FAULT.fullmatch(words)))


def is_open_end(code: str) -> bool:
    """Whether a cell in place of a date says that the unit still runs."""
    return code in ("", "*", "present", "current", "now", "open") or outcome_of(code) == Outcome.RIGHT


def legend_of(name: str) -> dict[str, Outcome]:
    """The codes that a heading explains, as in "Status (0 = failed, 1 = suspended)"."""
    pairs = re.findall(r"(\w+) ?[=:] ?([a-z][a-z -]*?)(?= ?(?:[,;/)\]]|\w+ ?[=:]|$))", tidy(name[:200]))
    return {code: outcome_of(words) for code, words in pairs if outcome_of(words)}
