import numpy as np
import pandas as pd
import pytest

import toxoverlap as tx


@pytest.fixture(scope="session")
def run_study():
    """A simulator apart from the planner's: doses against one control, with its own variances."""

    def run(effects, animals, seed, test="moderated"):
        generator = np.random.default_rng(seed)
        genes, doses = effects.shape
        dose = np.repeat(np.arange(doses + 1), animals)
        means = np.column_stack([np.zeros(genes), effects])[:, dose]
        sd = generator.lognormal(-1, 0.35, (genes, 1))
        samples = pd.DataFrame({"dose": dose}).rename(index="rat{}".format)
        values = pd.DataFrame(7 + sd * generator.normal(means), columns=samples.index)
        expression = values.rename(index="gene{}".format)
        return tx.differential(
            expression, samples, factor="dose", control=0, test=test, scale="log2"
        )

    return run


@pytest.fixture(scope="session")
def effects():
    """3,000 genes, of which the first 300 respond at all three doses, by about 1.6 sd."""
    generator = np.random.default_rng(5)
    sizes = generator.lognormal(np.log(1.6), 0.4, (300, 1)) * generator.lognormal(0, 0.2, (300, 3))
    return np.vstack([sizes * generator.choice([-1, 1], (300, 1)), np.zeros((2700, 3))])
