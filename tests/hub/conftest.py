from tests.install.conftest import repository, scripts

__all__ = ["repository", "scripts"]
