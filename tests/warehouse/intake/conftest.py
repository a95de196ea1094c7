import pytest

from warehouse.errors import InputError
from warehouse.intake.order_files import read_order_file
from warehouse.intake.settings import InputSettings


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes or a file as orders. Unless a test says otherwise, any share may be bad."""

    def run(content, timezone="UTC", **settings):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "orders.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_order_file(
            path, InputSettings(**{"max_rejected_share": 1} | settings), timezone
        )

    return run


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def run(content, **settings):
        with pytest.raises(InputError) as error:
            read(content, **settings)
        return str(error.value)

    return run
