import io

import pytest

from dmmviz.formulas.text_input import InputError, read_text

TEXT = 'title = "Stützle – 5 €"\nn = 100\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32", "utf-32-le"]
)
@pytest.mark.parametrize("end", ["", "\x1a", "\x1a\r\n"])
def test_every_usual_encoding_gives_the_same_text(encoding, end):
    data = (TEXT.replace("\n", "\r\n") + end).encode(encoding)
    assert read_text(io.BytesIO(data), 1000) == TEXT


def test_binary_data_is_named():
    with pytest.raises(InputError, match=r"^this is binary data, not text$"):
        read_text(io.BytesIO(bytes(range(1, 256))), 1000)
