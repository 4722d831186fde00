import pytest

pytest.register_assert_rewrite("tests.promises.carrying_on", "tests.promises.services")
