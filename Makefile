EXTENSION = mdclean
MODULE_big = mdclean
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))
DATA_built = mdclean--0.1.sql
REGRESS = $(patsubst sql/%.sql,%,$(sort $(wildcard sql/*.sql)))
PG_CPPFLAGS = -Isrc

PG_CONFIG ?= pg_config
override with_llvm = no
include $(shell $(PG_CONFIG) --pgxs)

$(OBJS): $(wildcard src/*/*.h)

mdclean--0.1.sql: $(sort $(wildcard src/sql/*.sql))
	cat $^ > $@
