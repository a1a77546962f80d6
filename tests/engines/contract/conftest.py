import pytest
from support.engines import EACH_ENGINE


@pytest.fixture(params=EACH_ENGINE)
def engine(request):
    return request.param
