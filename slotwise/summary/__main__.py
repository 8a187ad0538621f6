"""`python -m slotwise.summary` prints the JSON Schema of `summary.json`."""

import json

from slotwise.summary.run import Summary

print(json.dumps(Summary.model_json_schema(), indent=2))
