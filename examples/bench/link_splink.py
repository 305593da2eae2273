"""Links the musicbrainz sources in a folder with Splink, and prints its version and each row's cluster at some thresholds."""

import json
import sys
from importlib.metadata import version
from pathlib import Path

import duckdb
import splink.comparison_library as cl
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

files = sorted(Path(sys.argv[1]).glob("source*.csv"))
connection = duckdb.connect()
connection.execute("set enable_progress_bar = false")
connection.execute("create table raw as select * from read_csv(?, all_varchar = true, header = true, filename = true)", [[str(f) for f in files]])

# Splink asks for standardised columns. The sources put the artist and the album in the title, and each writes lengths and years in its own way.
connection.execute(r"""
    create table tracks as select
        id::int as id, filename,
        list_distinct(regexp_extract_all(lower(strip_accents(concat_ws(' ', regexp_replace(title, '^\d{3}-', ''), artist,
            regexp_replace(album, '\((\d{4}|unknown)\)$', '')))), '[\pL\pN]+')) as words,
        try_cast(number as int) as number,
        round(case
            when regexp_full_match(length, '\d+:\d\d') then 60 * split_part(length, ':', 1)::int + split_part(length, ':', 2)::int
            when regexp_full_match(length, '\d+m \d+sec') then 60 * regexp_extract(length, '^\d+')::int + regexp_extract(length, '(\d+)sec', 1)::int
            when regexp_full_match(length, '\d+\.\d+') then 60 * length::double
            when regexp_full_match(length, '\d{5,9}') then length::int / 1000
            when regexp_full_match(length, '\d{1,4}') then length::int
        end)::int as seconds,
        coalesce(nullif(regexp_extract(year, '(\d\d)\s*$', 1), ''), nullif(regexp_extract(album, '\(\d\d(\d\d)\)$', 1), '')) as year,
        nullif(nullif(lower(left(language, 3)), 'unk'), 'nul') as language
    from raw
""")
connection.execute("""
    create table prepared as
    with each as (select id, unnest(words) as word from tracks), uses as (select word, count(*) as n from each group by word)
    select * from tracks left join (
        select id, list(word order by n, word)[:4] as rare_words from each join uses using (word) where n between 2 and 300 group by id
    ) using (id)
""")
api, tables = DuckDBAPI(connection), []
for file in files:
    connection.execute(f"create table {file.stem} as select * exclude filename from prepared where filename = ?", [str(file)])
    tables.append(api.register(file.stem, dataset_display_name=file.stem))


def levels(column, conditions):
    missing = {"sql_condition": f"{column}_l is null or {column}_r is null", "is_null_level": True}
    return cl.CustomComparison([missing, *({"sql_condition": c} for c in [*conditions, "else"])], column)


shared = "2 * len(list_intersect(words_l, words_r)) / (len(words_l) + len(words_r))"
settings = SettingsCreator(
    link_type="link_only",
    unique_id_column_name="id",
    comparisons=[
        levels("words", [f"{shared} >= {share}" for share in (0.9, 0.75, 0.6, 0.45, 0.3)]),
        levels("seconds", [f"abs(seconds_l - seconds_r) <= {gap}" for gap in (1, 5)]),
        *(cl.ExactMatch(column).configure(term_frequency_adjustments=True) for column in ("number", "year", "language")),
    ],
    blocking_rules_to_generate_predictions=[block_on("rare_words", arrays_to_explode=["rare_words"]), block_on("number", "seconds")],
)
linker = Linker(tables, settings, log_level="ERROR")
linker.training.estimate_probability_two_random_records_match([block_on("list_sort(words)")], recall=0.5)
linker.training.estimate_u_using_random_sampling(max_pairs=2e6, seed=1)
for rule in (block_on("number", "seconds"), block_on("list_sort(words)")):
    linker.training.estimate_parameters_using_expectation_maximisation(rule, estimate_without_term_frequencies=True)
predictions = linker.inference.predict(threshold_match_probability=0.001)

clusters = {}
for threshold in (0.001, 0.01, 0.1, 0.5, 0.9):
    found = linker.clustering.cluster_using_single_best_links(predictions, [file.stem for file in files], threshold_match_probability=threshold)
    clusters[threshold] = [n for (n,) in connection.sql(f"select dense_rank() over (order by cluster_id) from {found.physical_name} order by id").fetchall()]
print(json.dumps({"version": version("splink"), "clusters": clusters}))
