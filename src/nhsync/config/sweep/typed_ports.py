"""Read the keys ``ports`` and ``probe`` of a sweep."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from nhsync.config.sweep.typed_modes import OneFormula
from nhsync.config.sweep.typed_values import Values, read_values, require_unit
from nhsync.errors import InputError
from nhsync.reading.numbers import TypedAxis
from nhsync.reading.section import Section
from nhsync.reading.template_formulas import TemplateFormula

MOST_PORTS = 100


def _check_fixed(given: object) -> object:
    if isinstance(given, TemplateFormula) and (given.uses_index or given.is_random):
        raise InputError("uses j or a random function, which a port cannot; list each port")
    return given


class PortKeys(Section):
    """A port is where a signal enters or leaves. Each of its values may be a formula."""

    mode: Annotated[OneFormula, AfterValidator(_check_fixed)] = Field(
        description="The mode that the port is on, from 0 to n_modes"
    )
    rate: Annotated[OneFormula, AfterValidator(_check_fixed)] = Field(
        description="The part of that mode's decay rate that goes into the port"
    )


def _check_label(label: str) -> str:
    if not (label.isascii() and label.replace("_", "").isalnum() and len(label) <= 30):
        raise InputError("cannot name a port; use up to 30 of the letters A to Z, digits and _")
    return label


def _check_form(given: Any) -> Any:
    if given is None:
        return None
    if not isinstance(given, Mapping) or not isinstance(given.get("mode", {}), Mapping):
        raise InputError("must name each port, as in {in: {mode: 0, rate: 0.05}}")
    if len(given) > MOST_PORTS:
        raise InputError(f"has more than the limit of {MOST_PORTS} ports; give fewer")
    if len(labelled := {str(label): port for label, port in given.items()}) < len(given):
        raise InputError("names a port twice; rename one")
    return labelled


def _read_probe(given: object) -> Values:
    probe = read_values(given)
    require_unit(probe.unit, "Hz")
    return probe


_Label: TypeAlias = Annotated[str, AfterValidator(_check_label)]
TypedPorts: TypeAlias = Annotated[dict[_Label, PortKeys] | None, BeforeValidator(_check_form)]
TypedProbe: TypeAlias = Annotated[
    Any, PlainValidator(_read_probe, json_schema_input_type=TypedAxis)
]
