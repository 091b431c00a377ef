"""Templates that split a bin's code, such as "{aisle:2}{side}-{column}-{tier}-{depth}"."""

import re

PARTS = ("aisle", "side", "rack", "column", "tier", "depth")
OWN_FORM = "{rack}-{column}-{tier}-{depth}"
# In four numbers, a double-deep position needs its rack and has no room for an aisle and a side.
FOUR_NUMBERS = re.compile(
    r"(?P<rack>\d+)([-./_ ])(?P<column>\d+)\2(?P<tier>\d+)\2(?P<depth>0*[12])"
)
_PIECE = re.compile(r"\{(\w+)(?::([1-9]))?\}|(.)", re.S)


def bin_pattern(template: str) -> re.Pattern[str]:
    """The pattern of a template, with a group for each part.

    Raises:
        ValueError: If the template is wrong. The text goes on from the template's name.
    """
    pieces = _PIECE.findall(template)
    names = [name for name, _, _ in pieces if name]
    if not names or len(set(names) & set(PARTS)) < len(names) or template.count("*") > 2:
        raise ValueError(
            f'must be like "{OWN_FORM}", with any of {", ".join(PARTS)} once, and * at most twice'
        )
    pattern = ""
    for name, width, literal in pieces:
        if name:  # possessive, so that 1203 is never split between two parts without a width
            pattern += rf"(?P<{name}>\w{{{width}}})" if width else rf"(?P<{name}>\d++|[^\W\d_]++)"
        else:
            pattern += ".*?" if literal == "*" else re.escape(literal)
    return re.compile(pattern, re.I)


def template_like(code: str) -> str:
    """A template with the shape of this code, for its owner to put in order."""
    runs = re.findall(r"\d+|[^\W\d_]+", code[:40])
    names = {
        3: ["rack", "column", "tier"],
        4: ["rack", "column", "tier", "depth"],
        5: ["aisle", "side", "column", "tier", "depth"],
    }.get(len(runs))
    if names is None:
        return "{aisle:2}{side:1}{column:2}{tier:2}{depth:1}" if code.isalnum() else OWN_FORM
    return re.sub(r"\d+|[^\W\d_]+", lambda _: f"{{{names.pop(0)}}}", code[:40])
