"""The window's orders for the queue of steps, as the calls that a script would make."""

import contextlib
from collections.abc import Iterator
from typing import Any

from daq.control import Control
from daq.events import QueueChanged
from daq.preflight import PlannedShot
from heatpulse.console.background import messages
from heatpulse.console.background.failures import explained
from rundata.base.errors import InputError
from rundata.base.units import format_quantity

_COUNTS = ("pulses", "samples", "pretrigger", "repeats")


def answers(control: Control, order: messages.QueueOrder) -> Iterator[messages.Report]:
    try:
        yield from _obey(control, order)
    except Exception as error:
        reason = explained(error).replace("the point: ", "")
        if isinstance(order, messages.Preview):
            yield messages.Previewed(order.draft, mistake=reason)
        elif not isinstance(order, messages.Predict):
            yield messages.Refused(order, reason)


def _obey(control: Control, order: messages.QueueOrder) -> Iterator[messages.Report]:
    queue = control.queue
    match order:
        case messages.Predict(numbers):
            entries = queue.entries(numbers)
            yield messages.Predicted(tuple(_prediction(each.shot, each.reason) for each in entries))
            return
        case messages.Preview(draft):
            shots = queue.preview(_keys(draft), like=draft.like)
            yield messages.Previewed(draft, tuple(map(_prediction, shots)))
            return
        case messages.Submit(draft, "fire"):
            shot, *others = queue.preview(_keys(draft), like=draft.like)
            if others:
                raise InputError("A manual shot takes one value for each key.")
            control.fire(shot.step)
            return
        case messages.Submit(draft, "edit"):
            queue.edit(draft.like or 0, _keys(draft))
        case messages.Submit(draft, _, before):
            queue.add(_keys(draft), before=before, like=draft.like)
        case messages.Rearrange("move", number, before):
            queue.move(number, before=before)
        case messages.Rearrange(action, number):
            getattr(queue, action)(number)
    # The loop tells of it too, but not while it waits for the operator or for a record.
    yield QueueChanged((), queue.steps, queue.done, queue.skipped)


def _prediction(shot: PlannedShot, skipped_for: str = "") -> messages.Prediction:
    peak = f"{shot.peak_temperature:.3g} K" if shot.peak_temperature < 1e4 else "unbounded"
    summary = f"{format_quantity(shot.power, 'W')}, predicted peak {peak}"
    if (hot := shot.hot["power"]) > 1.1 * shot.power:
        summary += f" and {format_quantity(hot, 'W')} when hot"
    return messages.Prediction(shot.step, summary, shot.problems, skipped_for)


def _keys(draft: messages.Draft) -> dict[str, Any]:
    keys = {key: _value(key, text) for key, text in draft.typed.items()}
    if "search" in keys:
        within = {"within": text} if (text := keys.pop("within", None)) else {}
        keys["search"] = keys["search"] and {"for": keys["search"], **within}
    return keys


def _value(key: str, text: str) -> object:
    """Semicolons part a list. What makes no sense stays text, for the plan's rules to refuse."""
    parts = [part.strip() for part in text.split(";") if part.strip()]
    if key == "profile" and parts:
        with contextlib.suppress(ValueError):
            return [list(map(float, part.split())) for part in parts]
    values = [int(part) if key in _COUNTS and part.isdecimal() else part for part in parts]
    return values if len(values) > 1 else next(iter(values), None)
