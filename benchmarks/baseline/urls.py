from django.urls import include, path

urlpatterns = [
    path("baseline/pull/", include("benchmarks.baseline.pulling")),
    path("baseline/bare/", include("benchmarks.baseline.bare")),
    path("", include("portal.urls")),
]
