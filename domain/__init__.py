"""The model: values, aggregates and tariff rules. No I/O."""
