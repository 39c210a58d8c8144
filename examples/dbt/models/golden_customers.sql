-- A model downstream reads one row for each customer. The row type's name has no database in it.
{{ config(materialized='table') }}

SELECT *
FROM mdclean.golden_rows(NULL::{{ ref('customers').include(database=false) }}, '{{ target.schema }}', 'best')
