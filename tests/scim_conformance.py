"""Runs scim2-tester against a SCIM server, and prints each check's title, status and reason as JSON.

The service key comes from CAMPUSCORE_SERVICE_KEY.
"""

import json
import os
import sys

from httpx2 import Client
from scim2_client.engines.httpx2 import SyncSCIMClient
from scim2_tester import check_server


def main(url: str) -> None:
    headers = {"Authorization": f"Bearer {os.environ['CAMPUSCORE_SERVICE_KEY']}"}
    client = SyncSCIMClient(Client(base_url=url, headers=headers, timeout=60, trust_env=False))
    results = check_server(client, seed=1)
    print(json.dumps([[result.title, result.status.name, result.reason] for result in results]))


if __name__ == "__main__":
    main(sys.argv[1])
