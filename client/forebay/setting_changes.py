"""A site's settings by the flat names of their options, and changes to some of them."""

from dataclasses import dataclass
from typing import Any

from forebay_core.errors import InvalidInputError
from forebay_core.records.settings import SenSettings, SiteSettings

_SEN = "sen_"


@dataclass(frozen=True)
class SettingChanges:
    """The settings that the user named, by the names that `flat_settings` gives them."""

    named: dict[str, Any]

    def applied_to(self, settings: SiteSettings) -> SiteSettings:
        flat = flat_settings(settings) | self.named
        sen = {name: flat.pop(_SEN + name) for name in SenSettings.model_fields}
        return SiteSettings(**flat, sen=SenSettings(**sen))

    def nested(self) -> dict[str, Any]:
        """As `Client.update_site` takes them."""
        own = dict(self.named)
        sen = {
            name: own.pop(_SEN + name) for name in SenSettings.model_fields if _SEN + name in own
        }
        return {**own, "sen": sen} if sen else own

    def for_new_site(self) -> SiteSettings:
        """Checked against their model, so that a bad one does not leave a new database behind."""
        from forebay_core.forecasting.models.registry import build_model

        settings = self.applied_to(SiteSettings())
        build_model(settings)
        return settings

    def without(self, name: str) -> "SettingChanges":
        return SettingChanges({key: value for key, value in self.named.items() if key != name})

    def check_agrees(self, site: str, held: SiteSettings) -> None:
        """Refuse a setting that differs from that of a stored site."""
        asked = flat_settings(self.applied_to(held))
        for name, value in flat_settings(held).items():
            if asked[name] != value:
                words = name.replace("_", " ")
                has = f"no {words} set" if value in (None, ()) else f"the {words} {value}"
                raise InvalidInputError(
                    f'Site "{site}" has {has}, and {asked[name]} was given. Give the site\'s own, '
                    "or change the site with `forebay sites set`."
                )


def flat_settings(settings: SiteSettings) -> dict[str, Any]:
    """The settings by the names of their options."""
    flat = dict(settings)
    return {name: value for name, value in flat.items() if name != "sen"} | {
        _SEN + name: value for name, value in settings.sen
    }
