import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    """BLAS threads only wait for each other when the tests share the cores."""
    with threadpool_limits(1):
        yield
