from smart.staff.models import Caregiver


def name_of(actor: str) -> str:
    """A token, or the system, goes by its own name."""
    return Caregiver.objects.filter(user__username=actor).values_list("name", flat=True).first() or actor
