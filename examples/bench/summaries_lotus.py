"""Summarises the texts on standard input with LOTUS, at the endpoint and in the context given."""

import json
import sys
from importlib.metadata import version

import lotus
import pandas as pd
from lotus.models import LM

url, context, instruction = sys.argv[1:]
lotus.settings.configure(lm=LM(model="openai/gpt-4o-mini", api_base=url, api_key="none", max_ctx_len=int(context)))
pd.DataFrame({"text": json.load(sys.stdin)}).sem_agg(instruction)
print(version("lotus-ai"))
