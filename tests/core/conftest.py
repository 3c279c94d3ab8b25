import pytest

from resamp.native import choice

SETS = choice.instruction_sets()


@pytest.fixture(params=["numpy", *SETS], autouse=True, scope="module")
def engine(request):
    """Runs every test of the core on NumPy, and on each instruction set that this machine has."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RESAMP_ENGINE", "numpy" if request.param == "numpy" else "native")
        if request.param != "numpy":
            patch.setattr(choice, "instruction_sets", lambda: SETS[: SETS.index(request.param) + 1])
        yield request.param
