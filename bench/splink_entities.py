"""usage: splink_entities.py CSV RESULT

Training, prediction and clustering in Splink on DuckDB, with a model designed for the people. It
runs in an environment of its own, and prints the seconds that they took, without loading.
"""

import sys
import time

import duckdb
import splink.comparison_library as compare
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

SETTINGS = SettingsCreator(
    link_type="dedupe_only",
    unique_id_column_name="id",
    comparisons=[
        compare.NameComparison("name"),
        compare.EmailComparison("email"),
        compare.LevenshteinAtThresholds("street", [1, 3]),
        compare.LevenshteinAtThresholds("city", [1]).configure(term_frequency_adjustments=True),
        compare.DateOfBirthComparison("born", input_is_string=False),
        compare.ExactMatch("phone"),
    ],
    blocking_rules_to_generate_predictions=[
        block_on("email"),
        block_on("phone"),
        block_on("name", "born"),
        block_on("born", "city"),
        block_on("born", "street"),
        block_on("name", "street"),
    ],
)


def main(source: str, result: str) -> None:
    connection = duckdb.connect(config={"temp_directory": f"{result}.tmp"})
    connection.execute("SET enable_progress_bar = false")
    connection.execute(
        "CREATE TABLE people AS SELECT * EXCLUDE (entity)"
        " FROM read_csv(?, header = true, types = {'phone': 'text'})",
        [source],
    )
    start = time.perf_counter()
    linker = Linker(DuckDBAPI(connection).register("people"), SETTINGS, log_level=None)
    linker.training.estimate_probability_two_random_records_match(
        [block_on("email"), block_on("phone")], recall=0.8
    )
    linker.training.estimate_u_using_random_sampling(max_pairs=1e7, seed=1)
    for rule in (block_on("email"), block_on("born", "city")):
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    pairs = linker.inference.predict(threshold_match_probability=0.5)
    clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, 0.9)
    print(time.perf_counter() - start)
    entities = connection.sql(f"SELECT id, cluster_id FROM {clusters.physical_name}")
    entities.write_csv(result, header=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
