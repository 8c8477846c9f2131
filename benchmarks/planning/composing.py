"""Compose configs with Hydra, without disturbing a Hydra that the caller may be running."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import hydra
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.singleton import Singleton
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from benchmarks.planning.catalogue import CONF
from problems.errors import InputError


@contextmanager
def hydra_context() -> Iterator[None]:
    """Hydra on our config folder. Its complaints become messages for the user."""
    callers = Singleton._instances.pop(GlobalHydra, None)
    try:
        with hydra.initialize_config_dir(str(CONF), job_name="goalbench", version_base="1.3"):
            yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        cause = str(error).split("Config search path:")[0].split("    full_key:")[0]
        raise InputError(" ".join(cause.split()) or str(error.__cause__)) from None
    finally:
        if callers is not None:
            Singleton._instances[GlobalHydra] = callers


def compose(overrides: Sequence[str], config_dir: Path | None) -> DictConfig:
    """The whole config, Hydra's own part included. Call it within `hydra_context`."""
    folders = (
        [f"hydra.searchpath=[{literal(f'file://{config_dir.resolve()}')}]"] if config_dir else []
    )
    return hydra.compose("config", [*folders, *overrides], return_hydra_config=True)


def literal(text: str) -> str:
    """`text` as a value in Hydra's grammar, whatever characters it has."""
    return json.dumps(text.replace("\\", "/"), ensure_ascii=False).replace("${", "\\${")
