from engines.contract.conftest import engine  # noqa: F401
