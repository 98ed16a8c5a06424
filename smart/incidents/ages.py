import math

IN_MONTHS_UNDER_YEARS = 2


def age_in_words(years: float) -> str:
    if years >= IN_MONTHS_UNDER_YEARS:
        return f"{int(years)} years"
    # An age in months may have been rounded to two decimals of a year.
    months = math.floor(12 * years + 0.1)
    return "1 month" if months == 1 else f"{months} months"
