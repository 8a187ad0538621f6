import shutil

import pytest
from hypothesis import settings

from islands.private_ray import private_folder
from tests.support import write_warehouse

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def small(tmp_path):
    return write_warehouse(tmp_path / "small")


@pytest.fixture
def ray_home():
    folder = private_folder()
    yield folder
    shutil.rmtree(folder, ignore_errors=True)
