"""Why a model has no feasible design: constraints and bounds that cannot hold together."""
