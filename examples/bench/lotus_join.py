"""Joins the two tables on standard input with LOTUS, at the endpoint given, and prints the pairs."""

import json
import sys
from importlib.metadata import version

import lotus
import pandas as pd
from lotus.models import LM

left_rows, right_rows = json.load(sys.stdin)
left = pd.DataFrame({"text": [row[0] for row in left_rows], "l": range(len(left_rows))})
right = pd.DataFrame({"text": [row[0] for row in right_rows], "r": range(len(right_rows))})
lotus.settings.configure(lm=LM(model="openai/gpt-4o-mini", api_base=sys.argv[1], api_key="none"))
pairs = left.sem_join(right, "{text:left} is related to {text:right}")
found = {side: [int(row) for row in pairs.get(column, [])] for side, column in (("left", "l"), ("right", "r"))}
print(json.dumps({"version": version("lotus-ai"), **found}))
