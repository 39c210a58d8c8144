EXTENSION = mdclean
MODULE_big = mdclean
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))
DATA_built = mdclean--0.1.sql
EXTRA_CLEAN = $(OBJS:.o=.d) build

# Naming tests of one kind on the command line leaves out the other kinds.
ifeq ($(filter command,$(origin REGRESS) $(origin ISOLATION) $(origin PYTEST)),)
REGRESS := $(basename $(notdir $(sort $(wildcard sql/*.sql))))
ISOLATION := $(basename $(notdir $(sort $(wildcard test/specs/*.spec))))
PYTEST := $(sort $(wildcard test/test_*.py))
endif
TEST_EXTENSIONS = --load-extension=fuzzystrmatch --load-extension=mdclean
REGRESS_OPTS = $(TEST_EXTENSIONS) --encoding=UTF8
ISOLATION_OPTS = $(TEST_EXTENSIONS) --inputdir=test --outputdir=output_iso

# Export only what is marked PGDLLEXPORT, as PostgreSQL does by itself from 16 on.
PG_CPPFLAGS = -Isrc '-DPGDLLEXPORT=__attribute__((visibility("default")))'
PG_CFLAGS = -fvisibility=hidden -MMD -MP

PG_CONFIG ?= pg_config
export PG_CONFIG
override with_llvm = no
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

-include $(OBJS:.o=.d)
$(OBJS): Makefile

mdclean--0.1.sql: $(sort $(wildcard src/sql/*.sql)) src/sql
	cat $(filter %.sql,$^) > $@

.PHONY: test
test:
	$(if $(REGRESS)$(ISOLATION),scripts/with-cluster $(MAKE) installcheck)
	$(if $(PYTEST),scripts/with-cluster /usr/bin/python3 -m pytest $(PYTEST))
