"""`python -m slotwise.summary [putaway]` prints the JSON Schema of `summary.json`."""

import json
import sys

from slotwise.summary.putaway import PutawaySummary
from slotwise.summary.run import Summary

model = PutawaySummary if sys.argv[1:] == ["putaway"] else Summary
print(json.dumps(model.model_json_schema(), indent=2))
