import pytest

from impactsim import _wire_pb2 as wire
from impactsim._setup import Setup


@pytest.mark.parametrize("mechanism", [0, 99])
def test_an_unknown_mechanism_is_refused(mechanism):
    with pytest.raises(ValueError, match=f"does not know mechanism {mechanism}"):
        Setup(wire.AgentSetup(), mechanism)
