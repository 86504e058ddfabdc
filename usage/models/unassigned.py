from usage.models.points import ServiceDeliveryPoint


class UnassignedPoint(ServiceDeliveryPoint):
    """Gives the queue of points with no customer an admin list of its own."""

    class Meta:
        proxy = True
        default_permissions = ()
