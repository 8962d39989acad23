import pytest

from impactsim import _wire_pb2 as wire
from impactsim._setup import Setup


@pytest.mark.parametrize("mechanism", [0, 99])
def test_an_unknown_mechanism_is_refused(mechanism):
    with pytest.raises(ValueError, match=f"does not know mechanism {mechanism}"):
        Setup(wire.AgentSetup(), mechanism)


def test_a_book_is_refused_by_name():
    with pytest.raises(ValueError, match=r"cannot trade in market\.mechanism: book"):
        Setup(wire.AgentSetup(), wire.MECHANISM_BOOK)
