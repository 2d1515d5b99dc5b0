import pytest

gymnasium = pytest.importorskip("gymnasium")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from ouch_tools.simulation.gym import JOIN, TAKE, ExecutionEnv  # noqa: E402


@pytest.mark.filterwarnings("error::UserWarning")
def test_it_passes_gymnasiums_checker():
    with gymnasium.make("OuchExecution-v0", steps=3, step_seconds=0.2, warm_up_seconds=0.2) as env:
        check_env(env.unwrapped)


def test_the_rewards_are_minus_the_shortfall_with_fees_and_the_penalty(tmp_path):
    (tmp_path / "message.csv").write_text("34200.1,1,1,500,99900,1\n34200.2,1,2,200,100100,-1\n")

    with ExecutionEnv("ZVZZT", 300, steps=3, replay=tmp_path / "message.csv") as env:
        env.reset(seed=1)
        steps = [env.step(action) for action in (TAKE, JOIN, JOIN)]

    # 100 shares cost a cent over the midpoint and 0.3 cents in fees: $1.30 of $3,000. 100 never fill.
    assert [step[1] for step in steps] == pytest.approx([-13 / 3, 0, -13 / 3 - 50 / 3])
    assert [(step[2], step[4]["shares_left"]) for step in steps] == [(False, 200), (False, 200), (True, 100)]
