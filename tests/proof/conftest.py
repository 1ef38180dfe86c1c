import json

import pytest

from equiv.model.request import Request
from tests.support.problems import (
    PARAMETERS,
)


@pytest.fixture
def request_of(policy_file):
    def policy(design, name):
        if isinstance(design, str):
            return design
        keys = {"arcs": design} if isinstance(design, list) else dict(design)
        parameters = PARAMETERS | keys.pop("parameters", {})
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        lines += ['stations = ["order", "gate"]', "[parameters]"]
        lines += [f"{name} = {table}" for name, table in parameters.items()]
        return policy_file("\n".join(lines), f"{name}.toml")

    def build(*designs, **options):
        return Request.of(list(map(policy, designs, "ab")), **options)

    return build
