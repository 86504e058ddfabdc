"""OpenADE 1.0: the EnergyUsageInformation document."""
