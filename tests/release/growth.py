"""The rule that a surface may grow and never shrink."""

import inspect
from inspect import Parameter

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIABLE = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def losses(released, present, path=()):
    """Yield a line for each thing in a released description that the present one takes away."""
    for key, was in released.items():
        where = " > ".join((*path, key))
        if key not in present:
            if key not in ("least", "most"):
                yield f"{where} is gone"
        elif isinstance(was, dict):
            yield from losses(was, present[key], (*path, key))
        elif not _still_holds(key, was, present[key]):
            yield f"{where} was {was}, and is {present[key]}"


def _still_holds(key, was, now):
    if key == "arguments":
        return _takes_the_same_calls(_parameters(was), _parameters(now))
    if key == "least":
        return now <= was
    if key == "most":
        return now is None or (was is not None and now >= was)
    if isinstance(was, list):
        return set(was) <= set(now)
    return was == now


def _parameters(signature):
    """The parameters in a signature's text, such as "(a, *, b=1)"."""
    return inspect.signature(eval(f"lambda {signature[1:-1]}: None")).parameters


def _takes_the_same_calls(released, present):
    for position, (name, was) in enumerate(released.items()):
        now = present.get(name)
        if now is None or now.kind not in (was.kind, Parameter.POSITIONAL_OR_KEYWORD):
            return False
        if was.kind in POSITIONAL and list(present).index(name) != position:
            return False
        if was.default is not Parameter.empty and now.default != was.default:
            return False
    added = [one for name, one in present.items() if name not in released]
    return all(one.default is not Parameter.empty or one.kind in VARIABLE for one in added)
