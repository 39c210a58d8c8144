-- A table that every run replaces. The hook runs after_commit, when dbt has dropped the old table
-- and the rule with it. Entity ids and decisions carry over to the new one.
{{ config(
    materialized='table',
    post_hook=after_commit("
        SELECT mdclean.find_duplicates('{{ this }}', key => '{id}', ruleset => '{{ target.schema }}',
            condition => 'lower(l.email) = lower(r.email)')")
) }}

SELECT id, name, email, phone FROM {{ ref('raw_customers') }}
