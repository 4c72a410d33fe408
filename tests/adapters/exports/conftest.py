from tests.domain.billing.conftest import ferc_rates, town  # noqa: F401
