import math

IN_MONTHS_UNDER_YEARS = 2
# The API rounds an infant's age to hundredths of a year, which can fall just short of a whole month.
_ROUNDING_MONTHS = 0.1


def years_in_words(years: float) -> str:
    if years >= IN_MONTHS_UNDER_YEARS:
        return f"{math.floor(years)} years"
    months = math.floor(12 * years + _ROUNDING_MONTHS)
    return {0: "under 1 month", 1: "1 month"}.get(months, f"{months} months")
