"""Read what an explorer showed from the widget state that its run left in the notebook."""

from base64 import b64decode
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

WIDGET = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"


@dataclass
class Still:
    settings: list[tuple[str, str]] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)
    sounds: list[bytes] = field(default_factory=list)


class Widgets:
    def __init__(self, metadata: dict[str, Any]) -> None:
        self._models: dict[str, Any] = metadata.get(_STATE, {}).get("state", {})

    def still(self, model_id: str) -> Still:
        still = Still()
        for model in self._family(model_id):
            kind, state = model["model_name"], model["state"]
            if kind == "LabelModel" and state["value"]:
                still.captions.append(state["value"])
            elif kind == "AudioModel":
                still.sounds += [b64decode(buffer["data"]) for buffer in model["buffers"]]
            elif (value := _setting(kind, state)) is not None:
                still.settings.append((state["description"], value))
        return still

    def _family(self, model_id: str) -> Iterator[Any]:
        yield (model := self._models[model_id])
        for child in model["state"].get("children", []):
            yield from self._family(child.removeprefix("IPY_MODEL_"))


def _setting(kind: str, state: dict[str, Any]) -> str | None:
    if kind == "DropdownModel":
        return str(state["_options_labels"][state["index"]])
    if kind == "CheckboxModel":
        return "yes" if state["value"] else "no"
    return f"{state['value']:g}" if kind.endswith("SliderModel") else None
