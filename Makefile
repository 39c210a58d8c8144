EXTENSION = mdclean
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" mdclean.control)
MODULE_big = mdclean
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c))) page_files.o
DATA = $(wildcard updates/*.sql)
DATA_built = mdclean--$(EXTVERSION).sql
EXTRA_CLEAN = $(OBJS:.o=.d) page_files.c

# Naming tests of one kind on the command line leaves out the other kinds.
ifeq ($(filter command,$(origin REGRESS) $(origin ISOLATION) $(origin PYTEST)),)
REGRESS := $(basename $(notdir $(sort $(wildcard sql/*.sql))))
ISOLATION := $(basename $(notdir $(sort $(wildcard test/specs/*.spec))))
PYTEST := test
endif
TEST_EXTENSIONS = --load-extension=fuzzystrmatch --load-extension=mdclean
REGRESS_OPTS = $(TEST_EXTENSIONS) --encoding=UTF8
ISOLATION_OPTS = $(TEST_EXTENSIONS) --inputdir=test --outputdir=output_iso

# Export only what is marked PGDLLEXPORT, as PostgreSQL does by itself from 16 on.
PG_CPPFLAGS = -Isrc '-DPGDLLEXPORT=__attribute__((visibility("default")))'
PG_CFLAGS = -fvisibility=hidden -MMD -MP
SHLIB_LINK = -lpicosat

PG_CONFIG ?= pg_config
override with_llvm = no

# The targets at the end install what is missing, so they must work without PGXS.
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifdef PGXS
include $(PGXS)
else
all install installcheck:
	@echo "PostgreSQL's server headers were not found. Set PG_CONFIG, or let 'make demo' install them." >&2
	@false
endif

-include $(OBJS:.o=.d)
$(OBJS): Makefile

mdclean--$(EXTVERSION).sql: $(sort $(wildcard src/sql/*.sql)) src/sql
	cat $(filter %.sql,$^) > $@

# The files of report() are part of the library, so that the two are always of one version.
PAGE_FILES = $(sort $(wildcard $(addprefix src/page/files/*.,html css js sql)))
page_files.c: $(PAGE_FILES) scripts/embed
	sh scripts/embed page/files.h $(PAGE_FILES) > $@ || { rm $@; false; }

.PHONY: demo psql test test-sql test-python test-long test-versions test-packages sanitize fuzz
.PHONY: test-dbt bench lint lint-workflow format dist deb

TEST_JOBS = 3
WITH_TEST_PACKAGES = scripts/with-packages tests
IN_CLUSTER = scripts/with-cluster
DEMO = psql --no-psqlrc --set=ON_ERROR_STOP=1 --file=examples/demo.sql

demo:
	@scripts/with-packages server $(IN_CLUSTER) $(DEMO)

psql:
	@scripts/with-packages server $(IN_CLUSTER) sh -c '$(DEMO) >/dev/null && psql'

test: test-sql test-python

test-sql:
	$(if $(REGRESS)$(ISOLATION),$(WITH_TEST_PACKAGES) $(IN_CLUSTER) $(MAKE) installcheck)

test-python:
	$(if $(PYTEST),MDCLEAN_CRON=on $(WITH_TEST_PACKAGES) $(IN_CLUSTER) scripts/python -m pytest -n $(TEST_JOBS) $(PYTEST))

# What DDL does to a running call may be a stray read or write, which only the sanitizers see.
LONG_SANITIZED = test/test_ddl_random.py
LONG = $(wildcard test/test_*oracle.py test/test_*_random.py) test/test_easy_pairs.py test/test_faults.py
LONG += test/test_merge_faults.py test/test_review_gain.py

test-long:
	MDCLEAN_TEST_SCALE=8 $(MAKE) test PYTEST='$(filter-out $(LONG_SANITIZED),$(LONG))'
	MDCLEAN_TEST_SCALE=8 $(MAKE) sanitize SANITIZE='$(LONG_SANITIZED)'

test-versions:
	$(WITH_TEST_PACKAGES) scripts/test-versions $(VERSIONS)

test-packages:
	scripts/with-packages server scripts/test-packages

build/dbt/bin/dbt: examples/dbt/requirements.txt
	scripts/with-packages dbt scripts/python -m venv build/dbt
	build/dbt/bin/pip install --quiet --requirement $<
	touch $@

test-dbt: build/dbt/bin/dbt
	$(MAKE) test PYTEST=test/dbt_example.py

sanitize:
	scripts/with-packages tests scripts/sanitize $(SANITIZE)

fuzz:
	scripts/with-packages fuzz scripts/fuzz $(FUZZ)

dist:
	@scripts/package dist

deb:
	@scripts/with-packages server scripts/package deb

bench:
	scripts/with-packages bench $(IN_CLUSTER) scripts/python bench/run.py $(BENCH)

build/actionlint/bin/actionlint:
	micromamba create --yes --quiet --prefix ./build/actionlint --channel conda-forge actionlint

lint-workflow: build/actionlint/bin/actionlint
	$< .github/workflows/ci.yml

lint:
	scripts/with-packages lint scripts/lint

format:
	scripts/with-packages lint scripts/lint --fix
