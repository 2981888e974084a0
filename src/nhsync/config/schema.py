"""The JSON Schema of a config, for editors. Running this module prints it."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import DictSchema

from nhsync.config.model import Config
from nhsync.config.sweep.typed_search import Until
from nhsync.config.sweep.typed_values import takes_words
from nhsync.measures.measure import MEASURES
from nhsync.model.settings import SWEPT_SETTINGS
from nhsync.reading.spelling import other_spellings


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def dict_schema(self, schema: DictSchema) -> JsonSchemaValue:
        entries = super().dict_schema(schema)
        # pydantic leaves a key that misses the pattern unchecked, rather than refusing it.
        if "patternProperties" in entries:
            entries["additionalProperties"] = False
        return entries


def config_schema() -> dict[str, Any]:
    schema = Config.model_json_schema(schema_generator=_ForEditors)
    _allow_axes(schema["$defs"]["SweepSpec"]["properties"])
    for title, section in schema["$defs"].items():
        # As patterns, other spellings are accepted but not offered as completions.
        for key in section.get("properties", ()):
            if spellings := other_spellings(key):
                same = {"$ref": f"#/$defs/{title}/properties/{key}"}
                section.setdefault("patternProperties", {})[f"^({'|'.join(spellings)})$"] = same
        for key in section.get("properties", {}).keys() & {"log", "formats"}:
            listed = section["properties"][key]
            listed["anyOf"] = [listed["items"], {"type": listed.pop("type")}]
        if "kind" in section.get("properties", ()):
            section["required"] = sorted({"kind", *section.get("required", ())})
        # The rest of a docstring speaks to developers.
        section["description"] = section.get("description", "").partition("\n\n")[0]
    return {"$schema": _ForEditors.schema_dialect, **schema, **_known_measures()}


def _known_measures() -> dict[str, Any]:
    """Return the schema's rule that, without plugins, only built-in measures may be named."""
    name = {"enum": list(MEASURES)}
    sweep = {"properties": {"measure": {"anyOf": [name, {"type": "array", "items": name}]}}}
    keys = {"defaults": sweep, "sweeps": {"additionalProperties": sweep}}
    return {"if": {"required": ["plugins"]}, "else": {"properties": keys}}


def _allow_axes(keys: dict[str, Any]) -> None:
    for name in SWEPT_SETTINGS:
        said = {key: keys[name].pop(key) for key in ("default", "description") if key in keys[name]}
        entries = [keys[name], *[{"$ref": "#/$defs/Range"}] * (not takes_words(name))]
        keys[name] = {"anyOf": [*entries, {"type": "array", "items": {"anyOf": entries}}], **said}
    keys["realisations"]["anyOf"].append(Until.model_json_schema(schema_generator=_ForEditors))


if __name__ == "__main__":
    print(json.dumps(config_schema(), indent=2))
