"""The settings by which a plan is counted and priced. Its folder keeps them."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, ValidationError

from ruralnet.config.access import Access, ApKind
from ruralnet.config.base import Closed, NonNegative, Positive
from ruralnet.config.business import Business, Power
from ruralnet.config.engineering import Costs, Medium, Radio
from ruralnet.config.messages import explain
from ruralnet.support.errors import StudyError


class AuditSettings(Closed):
    """Each key is a field of a `Plan`, and means what it does there."""

    radius_m: Positive
    propagation: str = "disc"
    tower_coverage_m: Positive | None = None
    protect_people: NonNegative | None = None
    access: Access = Field(default_factory=Access)
    ap_kinds: dict[str, ApKind] = Field(default_factory=dict)
    radio: Radio
    costs: Costs
    power: Power = Field(default_factory=Power)
    business: Business | None = None
    other_media: tuple[Medium, ...] = ()

    @classmethod
    def of(cls, *sources: Any) -> Self:
        """From a plan, or from a placement's and a backhaul's settings.

        All is checked again, since neither a plan's attributes nor `model_copy` check what they are given.
        """
        given = {
            key: getattr(each, key) for each in sources for key in cls.model_fields if hasattr(each, key)
        }
        try:
            return cls.model_validate(_unpacked(given))
        except ValidationError as error:
            raise StudyError(f"a plan's {explain(error)}") from None

    def stored(self) -> dict[str, Any]:
        """As JSON, with every price written out, so that a later change of a default moves nothing."""
        return self.model_dump(exclude_unset=True) | self.model_dump(
            include={"radio", "costs", "power", "business", "other_media"}
        )


def _unpacked(value: Any) -> Any:
    """With each model as a mapping of the keys that it sets."""
    if isinstance(value, Closed):
        value = {key: getattr(value, key) for key in sorted(value.model_fields_set)}
    if isinstance(value, Mapping):
        return {key: _unpacked(inner) for key, inner in value.items()}
    return list(map(_unpacked, value)) if isinstance(value, list | tuple) else value
