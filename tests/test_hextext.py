import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcc_tag.errors import InputError
from gcc_tag.hextext import parse_hex


@pytest.mark.parametrize(
    "text",
    [
        "01ABff",
        "01 ab FF",
        "01:AB:FF",
        "01-AB-FF",
        "0x01ABFF",
        "0x01, 0XAB, 0xff",
        " 01\u00a0ABFF\n",
    ],
)
def test_usual_spellings(text):
    assert parse_hex(text) == b"\x01\xab\xff"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (" : ", "empty"),
        ("0x", "'x'"),
        ("01G2", "'G'"),
        ("010x02", "'x'"),
        ("١٢", "not a hex digit"),
        ("012", "odd number"),
        ("1:2", "group"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_hex(text)


@pytest.mark.parametrize("text", ["CAFEQ0", "CAFE0", "CAF:E00"])
def test_a_secret_is_not_repeated(text):
    with pytest.raises(InputError, match="The password") as caught:
        parse_hex(text, what="password", secret=True)
    assert "CAF" not in str(caught.value)
    assert "Q" not in str(caught.value)


@given(st.binary(min_size=1), st.sampled_from(" :-"))
def test_any_bytes_come_back(data, separator):
    assert parse_hex(data.hex(separator)) == data
