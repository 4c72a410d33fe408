"""What a tariff rule is written in."""
