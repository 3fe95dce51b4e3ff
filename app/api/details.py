"""The fields of a request that people read: the rider, the notes, the labels of its ends, and the operator's own."""

import json
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from jitney.domain import details

_METADATA_BYTES, _METADATA_DEPTH = 4096, 8
_ONE_LINE, _LINES = r"^[^\x00-\x1f\x7f]*$", r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f]*$"


def _depth(value: object) -> int:
    """How deeply a value is nested, counted only as far as the limit."""
    level, depth = [value], 0
    while depth <= _METADATA_DEPTH and (level := [one for one in level if isinstance(one, dict | list)]):
        level, depth = [item for one in level for item in (one.values() if isinstance(one, dict) else one)], depth + 1
    return depth


def metadata_text(metadata: dict[str, Any] | None) -> str | None:
    """Metadata as it is stored."""
    return (
        None if metadata is None else json.dumps(metadata, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    )


def _require_small(metadata: dict[str, Any]) -> dict[str, Any]:
    if _depth(metadata) > _METADATA_DEPTH:
        raise ValueError(f"it is nested more than {_METADATA_DEPTH} deep")
    try:
        size = len(str(metadata_text(metadata)).encode())
    except ValueError:
        raise ValueError("it has a number that is not finite, or text that is not Unicode") from None
    if size > _METADATA_BYTES:
        raise ValueError(f"it takes more than {_METADATA_BYTES:,} bytes as JSON")
    return metadata


def line_of(most: int, example: str) -> Any:
    """The constraints of a line of text of at most so many characters."""
    return Field(max_length=most, pattern=_ONE_LINE, strict=True, examples=[example])


Name = Annotated[str, line_of(200, "Ada Example")]
Phone = Annotated[str, line_of(50, "+1 423 555 0100")]
Label = Annotated[str, line_of(300, "12 Mill Street")]
Notes = Annotated[str, Field(max_length=2000, pattern=_LINES, strict=True, examples=["Side door. Ring twice."])]
Metadata = Annotated[dict[str, Any], AfterValidator(_require_small)]


def tidied(text: str | None) -> str | None:
    """A text without the space around it, or None if nothing else is left."""
    return (text or "").strip() or None


class Rider(BaseModel):
    """The person who rides."""

    model_config = ConfigDict(extra="forbid")

    name: Name | None = None
    phone: Phone | None = None
    ref: Annotated[str, line_of(128, "C-1042")] | None = Field(None, description="Your own number for the rider.")

    def stored(self) -> details.Rider | None:
        """Convert to the domain's rider. None if it says nothing."""
        rider = details.Rider(tidied(self.name), tidied(self.phone), tidied(self.ref))
        return None if rider == details.Rider() else rider


def rider_out(of: details.Details | None) -> Rider | None:
    """The rider for the wire. It is not validated again, since it may have come from a file."""
    rider = of.rider if of else None
    return None if rider is None else Rider.model_construct(name=rider.name, phone=rider.phone, ref=rider.ref)


def details_out(of: details.Details | None) -> dict[str, Any]:
    """The fields `rider`, `notes` and `metadata` of an answer."""
    metadata = json.loads(of.metadata) if of and of.metadata else None
    return {"rider": rider_out(of), "notes": of.notes if of else None, "metadata": metadata}
