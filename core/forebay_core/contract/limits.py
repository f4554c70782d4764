"""How much one call may ask for. Each is far above real use, and refused at once when passed."""

SITE_ID_LENGTH = 200
LABEL_LENGTH = 200
"""Of a request id or a source."""
CURSOR_LENGTH = 2_000
FORECAST_MONTHS = 1_200
"""How far past the origin a forecast, a given span or the first year to split may lie."""
DISAGGREGATED_YEARS = 1_000
EXTRAPOLATED_YEARS = 100
QUANTILES = 200
GIVEN_SPANS = 24
MEMBERS = 100_000
MEMBER_MONTHS = 5_000_000
JOINT_SITES = 1_000
JOINT_SITE_MONTHS = 60_000
JOINT_VALUES = 20_000_000
"""Sites times months times members, in one call for several sites."""
SITES_A_CALL = 10_000
PREDICTORS_A_SITE = 1_000
OBSERVATIONS_A_CALL = 2_000_000
PAGE_SIZE = 1_000
SPAN_YEARS = 5_000
"""From a site's first observation to its last."""
