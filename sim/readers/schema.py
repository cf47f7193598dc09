"""The JSON Schema of scenario files, generated from the model."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from controller.registry import NAMES
from sim.readers.model import ScenarioFile


class _ForEditors(GenerateJsonSchema):
    """Leaves out what would only clutter an editor's hints."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Any:
        # A new dict, since pydantic 2.10 would put the default into one that other fields share.
        inner, default = self.generate_inner(schema["schema"]), schema.get("default")
        return {**inner, "default": default} if isinstance(default, str | int | float) else inner


def schema_text() -> str:
    """The JSON Schema of scenario files, as the text of a file."""
    schema = ScenarioFile.model_json_schema(schema_generator=_ForEditors)
    schema["properties"]["controllers"]["items"] = {"enum": list(NAMES)}
    schema |= {
        "title": "stableshop scenario",
        "anyOf": [{"required": ["jobs"]}, {"required": ["instance"]}, {"required": ["extends"]}],
    }
    return json.dumps({"$schema": _ForEditors.schema_dialect, **schema}, indent=2) + "\n"
