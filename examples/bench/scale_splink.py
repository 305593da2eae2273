"""Links left.csv and right.csv of a folder with Splink, writes pairs.csv there, and prints its version and its process's status."""

import sys
from importlib.metadata import version
from pathlib import Path

import duckdb
import splink.comparison_library as cl
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

folder = Path(sys.argv[1])
connection = duckdb.connect()
connection.execute("set enable_progress_bar = false")
api = DuckDBAPI(connection)
tables = []
for side in ("left", "right"):
    connection.execute(f"create table {side}_rows as select * from read_csv(?)", [str(folder / f"{side}.csv")])
    tables.append(api.register(f"{side}_rows", dataset_display_name=side))

settings = SettingsCreator(
    link_type="link_only",
    unique_id_column_name="id",
    retain_matching_columns=False,
    # Splink takes its comparisons to be independent, so the postcode stands for the whole address.
    comparisons=[
        cl.NameComparison("first_name"),
        cl.NameComparison("surname"),
        cl.DateOfBirthComparison("birth_date", input_is_string=False),
        cl.PostcodeComparison("postcode"),
        cl.EmailComparison("email"),
    ],
    blocking_rules_to_generate_predictions=[
        block_on("first_name", "surname"),
        block_on("surname", "birth_date"),
        block_on("first_name", "birth_date"),
        block_on("postcode", "first_name"),
        block_on("postcode", "surname"),
        block_on("postcode", "birth_date"),
        block_on("address", "birth_date"),
        block_on("email"),
    ],
)
linker = Linker(tables, settings, log_level="ERROR")
linker.training.estimate_probability_two_random_records_match([block_on("first_name", "surname", "birth_date")], recall=0.6)
linker.training.estimate_u_using_random_sampling(max_pairs=1e7, seed=1)
for rule in (block_on("first_name", "surname"), block_on("birth_date", "town")):
    linker.training.estimate_parameters_using_expectation_maximisation(rule, estimate_without_term_frequencies=True)
predictions = linker.inference.predict(threshold_match_probability=0.5)

# One to one: the pairs that are the best of both their rows.
connection.sql(f"""
    select id_l, id_r from {predictions.physical_name}
    qualify row_number() over (partition by id_l order by match_weight desc, id_r) = 1
        and row_number() over (partition by id_r order by match_weight desc, id_l) = 1
""").write_csv(str(folder / "pairs.csv"))
print(f"Splink {version('splink')} on DuckDB {version('duckdb')}")
print(Path("/proc/self/status").read_text())
