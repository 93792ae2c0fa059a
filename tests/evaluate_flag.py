"""Asks for one feature as a host application would, through OpenFeature's own OFREP provider.

Prints the value and the error code, as JSON. The service key comes from CAMPUSCORE_SERVICE_KEY.
"""

import json
import os
import sys

from openfeature import api
from openfeature.contrib.provider.ofrep import OFREPProvider
from openfeature.evaluation_context import EvaluationContext


def main(url: str, feature: str, person: str) -> None:
    headers = {"Authorization": f"Bearer {os.environ['CAMPUSCORE_SERVICE_KEY']}"}
    provider = OFREPProvider(url, headers_factory=lambda: headers, timeout=60)
    api.set_provider_and_wait(provider)
    details = api.get_client().get_boolean_details(feature, False, EvaluationContext(person))
    print(json.dumps({"value": details.value, "error": details.error_code}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3])
