"""What a released package pickled still opens. The sample is never written again."""

import pickle
from pathlib import Path

import numpy as np

import balancing_gym as bg

SAMPLE = Path(__file__).parent / "samples/0.2.pickle"


def test_a_released_pickle_opens_and_plays():
    env, client, result = pickle.loads(SAMPLE.read_bytes())
    with env, client, bg.Env(days=1, prices=np.arange(48.0), info=["profit_parts"]) as fresh:
        observation, info = env.reset(seed=3)
        np.testing.assert_array_equal(observation, fresh.reset(seed=3)[0])
        assert "profit_parts" in info
        assert "elba21-tc-sb" in client.scenarios()
    assert result.summary == {"hours": 24} and list(result.frames) == ["prices"]
