-- A table that only --full-refresh replaces. On other runs the hook finds its rules there, and does nothing.
{{ config(
    materialized='incremental',
    unique_key='id',
    post_hook=after_commit("
        SELECT mdclean.set_key('{{ this }}', '{id}', '{{ target.schema }}');
        SELECT mdclean.add_md('same_barcode', '{{ this }}', 'l.barcode = r.barcode', 'title',
            ruleset => '{{ target.schema }}');
        SELECT mdclean.set_policy('{{ this }}', 'title', missing => '{N/A}',
            ruleset => '{{ target.schema }}')")
) }}

SELECT id, barcode, title FROM {{ ref('raw_products') }}
