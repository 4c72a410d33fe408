"""Fetching the operators' public reports. Nothing else in Gridledger goes to the internet."""
