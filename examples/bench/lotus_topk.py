"""Prints LOTUS's top rows of the table on standard input, given the endpoint, the criterion, k and the method."""

import json
import sys
from importlib.metadata import version

import lotus
import numpy as np
import pandas as pd
from lotus.models import LM

url, criterion, k, method = sys.argv[1:]
(rows,) = json.load(sys.stdin)
table = pd.DataFrame({"text": [row[0] for row in rows], "row": range(len(rows))})
np.random.seed(0)  # its pivots
lotus.settings.configure(lm=LM(model="openai/gpt-4o-mini", api_base=url, api_key="none"))
top = table.sem_topk(criterion, K=int(k), method=method)
print(json.dumps({"version": version("lotus-ai"), "left": [int(row) for row in top["row"]]}))
