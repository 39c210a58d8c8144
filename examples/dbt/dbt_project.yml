name: shop
profile: shop

flags:
  send_anonymous_usage_stats: false

# dbt drops these views with each table that it replaces, so they are made again after every run.
# The hook also follows `dbt seed`, when there may be no rules yet.
on-run-end:
  - >
    SELECT mdclean.create_resolved_schema('{{ target.schema }}_clean', '{{ target.schema }}', golden => true)
    WHERE EXISTS (SELECT FROM mdclean.mds WHERE ruleset = '{{ target.schema }}')
