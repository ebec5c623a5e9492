"""The library's messages name the command line's flags. Here they get Python's keywords."""

import re

_PHRASES = {
    "--unknown shape": "guess_unknown=True",
    "`solve --all` lists": "`vertices` lists",
    "`convert --to datalog`": '`convert("datalog")`',
    '`hyperdp best GRAMMAR --sentence "…"`': "`hypergraph(tokens).best()`",
    "pass --acceptor; --transducer": "pass acceptor=True; acceptor=False",
    "name it with --goal": "name it with goals=",
    "name a --goal": "name a goal",
    "with -F": "with fact_dir=",
    "with -I": "with include_dirs=",
}
_SWITCHES = {"acceptor", "decode", "expand", "mutual", "tagged", "unmarkovise", "unweighted"}
_RENAMED = {"from": "format", "goal": "goals", "unknown": "guess_unknown"}
_SAME = {"around", "budget", "depth", "encoding", "lexicon", "source", "start"}
_CHOICES = {
    "algorithm": "auto",
    "arrows": "needs precedes",
    "layout": "builtin",
    "reading": "sum schedule",
    "semiring": "arctic log real tropical",
}

# What is quoted may be the user's own text, which must stay as it is.
_MENTION = re.compile(
    "|".join(
        [
            *map(re.escape, _PHRASES),
            r"`Limits::(?P<field>\w+)`",
            r"`[^`]*`",
            r'"[^"]*"',
            r"(?<![\w-])--(?P<flag>[a-z][a-z-]*)(?: (?P<word>[a-z]+))?",
        ]
    )
)
_EXCERPT = re.compile(r" *(-->|\d* \|) ")


def reworded(message: str) -> str:
    """A message, a warning or a remedy in the terms of this package."""
    lines = message.split("\n")
    return "\n".join(it if _EXCERPT.match(it) else _MENTION.sub(_keyword, it) for it in lines)


def _keyword(mention: re.Match[str]) -> str:
    flag, word = mention["flag"], mention["word"]
    if mention["field"]:
        return f'limits={{"{mention["field"]}": …}}'
    if flag is None:
        return _PHRASES.get(mention[0], mention[0])
    if word in _CHOICES.get(flag, "").split():
        return f'{flag}="{word}"'
    rest = f" {word}" if word else ""
    if flag.startswith("max-"):
        # The flag stays, since programs tell one limit from another by it.
        return f'limits={{"{flag.removeprefix("max-")}": …}} (--{flag} on the command line){rest}'
    if flag in _SWITCHES:
        return f"{flag}=True{rest}"
    if flag in _SAME or flag in _CHOICES or flag in _RENAMED:
        return f"{_RENAMED.get(flag, flag)}={rest}"
    return mention[0]
