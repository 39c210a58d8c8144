"""usage: splink_job.py CSV CONDITION RESULT

The whole job in Splink on DuckDB: link, cluster and vote. It runs in an environment of its own,
and prints the seconds that loading took, and then those of the job.
"""

import sys
import time

import duckdb
from splink import DuckDBAPI, Linker, SettingsCreator

VOTE = """
    CREATE TABLE resolved AS
    WITH votes AS (
        SELECT cluster_id, phone,
               rank() OVER (PARTITION BY cluster_id ORDER BY count(*) DESC) AS place
        FROM {clusters} WHERE phone IS NOT NULL GROUP BY cluster_id, phone),
    winners AS (
        SELECT cluster_id, min(phone) AS phone FROM votes WHERE place = 1
        GROUP BY cluster_id HAVING count(*) = 1)
    SELECT id, winners.phone FROM {clusters} LEFT JOIN winners USING (cluster_id)"""


def main(source: str, condition: str, result: str) -> None:
    connection = duckdb.connect(config={"temp_directory": f"{result}.tmp"})
    connection.execute("SET enable_progress_bar = false")
    start = time.perf_counter()
    connection.execute(
        "CREATE TABLE people AS FROM read_csv(?, header = true, types = {'phone': 'text'})",
        [source],
    )
    loaded = time.perf_counter()
    print(loaded - start, flush=True)

    settings = SettingsCreator(
        link_type="dedupe_only",
        unique_id_column_name="id",
        blocking_rules_to_generate_predictions=[
            # DuckDB rounds some scores of exactly the threshold down.
            condition.replace("mdclean.jaro_winkler", "1e-12 + jaro_winkler_similarity")
        ],
    )
    linker = Linker(DuckDBAPI(connection).register("people"), settings, log_level=None)
    pairs = linker.inference.deterministic_link()
    clusters = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs)
    connection.execute(VOTE.format(clusters=clusters.physical_name))
    print(time.perf_counter() - loaded)
    connection.table("resolved").write_csv(result, header=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
